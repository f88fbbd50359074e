// SIMD registers, and the one dispatch: a kernel is a template over a target, is compiled once for each, and is chosen
// at run time. The compiler's vector types suffice, since the kernels only load, multiply, add and store.
#pragma once

#include <cstddef>
#include <cstdint>

namespace slepcgamma {

template <class Number, int Bytes>
struct Register {
  using Type [[gnu::vector_size(Bytes)]] = Number;
};

template <class Number, int Bytes>
using LanesOf = typename Register<Number, Bytes>::Type;

using Lanes2 = double __attribute__((vector_size(16), aligned(8), may_alias));
using Lanes4 = double __attribute__((vector_size(32), aligned(8), may_alias));

// The numbers in a cache line, and the first place from `memory` on where one begins. That is less than a line away.
template <class Number>
constexpr std::ptrdiff_t kInCacheLine = 64 / sizeof(Number);

template <class Number>
Number* onCacheLine(Number* memory) {
  return memory + -reinterpret_cast<std::uintptr_t>(memory) / sizeof(Number) % kInCacheLine<Number>;
}

// GCC splits a memcpy of 32 bytes in two and joins them through the stack, which makes an AVX2 loop many times slower.
template <class Lanes>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  Lanes lanes;
};

template <class Lanes, class Number>
[[gnu::always_inline]] inline void load(Lanes& to, const Number* from) {
  to = reinterpret_cast<const Unaligned<Lanes>*>(from)->lanes;
}

template <class Lanes, class Number>
[[gnu::always_inline]] inline void store(Number* to, const Lanes& from) {
  reinterpret_cast<Unaligned<Lanes>*>(to)->lanes = from;
}

// For a value with several uses, each of which GCC would otherwise load again where it has only 16 registers.
template <class Lanes, class Number>
[[gnu::always_inline]] inline void loadOnce(Lanes& to, const Number* from) {
  load(to, from);
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang__)
  if constexpr (sizeof(Lanes) <= 32) {
    Lanes held = to;
    asm("" : "+v"(held));
    to = held;
  }
#endif
}

// Keeps GCC from moving the last change of a sum to later, which costs a register that a full kernel lacks.
template <class Lanes>
[[gnu::always_inline]] inline void settle([[maybe_unused]] Lanes& sum) {
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang__)
  if constexpr (sizeof(Lanes) <= 32) {
    Lanes held = sum;
    asm volatile("" : "+v"(held));
    sum = held;
  }
#endif
}

// run(work) compiles the work, with all that it calls, for the target. A short loop should capture by value: what it
// captures by reference is read again after each store.
namespace target {

struct Portable {
  static constexpr const char* kName = "portable";
  static constexpr int kBytes = 16;
  static constexpr int kRegisters = 16;
  static bool isPresent() { return true; }
  template <class Work>
  [[gnu::flatten]] static auto run(Work work) {
    return work();
  }
};

#ifdef __x86_64__
struct Avx2 {
  static constexpr const char* kName = "AVX2";
  static constexpr int kBytes = 32;
  static constexpr int kRegisters = 16;
  static bool isPresent() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
  template <class Work>
  [[gnu::flatten, gnu::target("avx2,fma")]] static auto run(Work work) {
    return work();
  }
};

struct Avx512 {
  static constexpr const char* kName = "AVX-512";
  static constexpr int kBytes = 64;
  static constexpr int kRegisters = 32;
  static bool isPresent() { return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"); }
  template <class Work>
  [[gnu::flatten, gnu::target("avx512f,avx512vl,fma")]] static auto run(Work work) {
    return work();
  }
};
#endif

// Calls visit(Target()) for each that this processor can run, the widest first.
template <class Visitor>
void forEachPresent(Visitor&& visit) {
#ifdef __x86_64__
  if (Avx512::isPresent()) visit(Avx512());
  if (Avx2::isPresent()) visit(Avx2());
#endif
  visit(Portable());
}

}  // namespace target

// For work that is written for at most four lanes.
template <class Work>
auto withAvx2IfPresent(const Work& work) {
#ifdef __x86_64__
  if (target::Avx2::isPresent()) return target::Avx2::run(work);
#endif
  return work();
}

}  // namespace slepcgamma
