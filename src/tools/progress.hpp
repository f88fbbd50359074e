// A line on standard error that says what a long run is doing. It appears after a second, and leaves no trace.
#pragma once

#include <petscsys.h>

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

namespace slepcgamma::tools {

// A thread draws the line, because reading, factoring and the dense solver call nothing back. One exists at a time.
class Progress {
 public:
  explicit Progress(bool shown);
  Progress(const Progress&) = delete;
  ~Progress();
  void say(std::string activity);

 private:
  void drawUntilStopped();
  void erase();
  static PetscErrorCode printAboveLine(FILE* stream, const char format[], va_list arguments);

  static Progress* current_;
  decltype(PetscVFPrintf) plain_print_ = PetscVFPrintf;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::string activity_;
  bool stopped_ = false, drawn_ = false, mid_line_ = false;
  std::thread thread_;
};

}  // namespace slepcgamma::tools
