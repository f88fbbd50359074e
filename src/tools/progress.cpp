#include "tools/progress.hpp"

#include <chrono>
#include <cstring>

#include "sys/handle.hpp"

namespace slepcgamma::tools {

Progress* Progress::current_ = nullptr;

Progress::Progress(bool shown) {
  if (!shown || rankOf(PETSC_COMM_WORLD) != 0) return;
  thread_ = std::thread(&Progress::drawUntilStopped, this);
  current_ = this;
  PetscVFPrintf = printAboveLine;
}

Progress::~Progress() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
    erase();
  }
  wake_.notify_one();
  thread_.join();
  PetscVFPrintf = plain_print_;
}

void Progress::say(std::string activity) {
  const std::lock_guard lock(mutex_);
  activity_ = std::move(activity);
}

void Progress::drawUntilStopped() {
  using namespace std::chrono_literals;
  const auto start = std::chrono::steady_clock::now();
  std::unique_lock lock(mutex_);
  for (auto pause = 1000ms; !wake_.wait_for(lock, pause, [&] { return stopped_; }); pause = 250ms) {
    if (mid_line_) continue;
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    fprintf(stderr, "\r[%.0f s] %s\033[K", elapsed.count(), activity_.c_str());
    drawn_ = true;
  }
}

void Progress::erase() {
  if (std::exchange(drawn_, false)) fputs("\r\033[K", stderr);
}

// All of PETSc's output passes here, so that monitors and viewers never share a line with ours.
PetscErrorCode Progress::printAboveLine(FILE* stream, const char format[], va_list arguments) {
  const std::lock_guard lock(current_->mutex_);
  if (stream == stdout || stream == stderr) {
    current_->erase();
    if (*format) current_->mid_line_ = format[std::strlen(format) - 1] != '\n';
  }
  return current_->plain_print_(stream, format, arguments);
}

}  // namespace slepcgamma::tools
