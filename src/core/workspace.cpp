#include "core/workspace.hpp"

#include <sys/mman.h>

#include <algorithm>

namespace slepcgamma {
namespace {

constexpr size_t kCacheLine = 64;
constexpr size_t kHugePage = size_t{2} << 20;

bool isIdle(const Workspace::Loan& block) { return block.entries.use_count() == 1; }

}  // namespace

void askForHugePages([[maybe_unused]] void* memory, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, memory, bytes)) madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

Matrix matrixOnHugePages(Index rows, Index columns) {
  Matrix matrix(rows, columns);
  askForHugePages(matrix.data(), sizeof(double) * static_cast<size_t>(matrix.size()));
  return matrix;
}

Matrix copyOnHugePages(const ConstView& matrix) {
  Matrix copy = matrixOnHugePages(matrix.rows(), matrix.cols());
  copy = matrix;
  return copy;
}

const Workspace::Loan* Workspace::smallestIdle(Index size) const {
  const Loan* best = nullptr;
  for (const Loan& block : blocks_) {
    if (isIdle(block) && block.size >= size && (!best || block.size < best->size)) best = &block;
  }
  return best;
}

// A large calloc() gets fresh pages, which it need not clear again.
Workspace::Loan Workspace::allocate(Index size, bool isCleared) {
  freeIdle();
  const size_t bytes = sizeof(double) * static_cast<size_t>(size);
  const size_t alignment = bytes >= 2 * kHugePage ? kHugePage : kCacheLine;
  size_t room = bytes + alignment;
  const std::shared_ptr<void> memory(isCleared ? std::calloc(room, 1) : std::malloc(room),
                                     [](void* address) { std::free(address); });
  void* aligned = memory.get();
  if (!aligned) throw std::bad_alloc();
  std::align(alignment, bytes, aligned, room);
  if (alignment == kHugePage) askForHugePages(aligned, bytes);
  allocated_ += size;
  return blocks_.emplace_back(Loan{{memory, static_cast<double*>(aligned)}, size});
}

Workspace::Loan Workspace::borrow(Index size) {
  if (size == 0) return {};
  const Loan* idle = smallestIdle(size);
  return idle ? *idle : allocate(size, false);
}

Workspace::Loan Workspace::borrowZeros(Index size) {
  if (size > 0 && !smallestIdle(size)) return allocate(size, true);
  Loan loan = borrow(size);
  std::fill_n(loan.entries.get(), size, 0.0);
  return loan;
}

void Workspace::freeIdle() { blocks_.erase(std::remove_if(blocks_.begin(), blocks_.end(), isIdle), blocks_.end()); }

Index Workspace::held() const {
  Index sum = 0;
  for (const Loan& block : blocks_) sum += block.size;
  return sum;
}

void BorrowedMatrix::widen(Index columns, Index kept) {
  if (rows_ * columns > loan_.size) {
    Workspace::Loan larger = workspace_.borrow(rows_ * columns);
    std::copy_n(column(0), rows_ * kept, larger.entries.get());
    loan_ = std::move(larger);
    workspace_.freeIdle();
  }
  columns_ = std::max(columns, columns_);
}

}  // namespace slepcgamma
