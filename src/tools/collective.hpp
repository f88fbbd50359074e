// Keeps the ranks in step when only some of them meet an error.
#pragma once

#include <functional>

#include "tools/user_error.hpp"

namespace slepcgamma::tools {

// Runs work that does not communicate. If it fails anywhere, every rank throws the UserError of the first that failed.
void together(const std::function<void()>& work);

// The same, for work that only rank 0 does.
void onFirstRank(const std::function<void()>& work);

// Refuses if the ranks that share a machine would together take more memory than it has.
void requireMemory(double bytes_on_this_rank, const std::string& what);

}  // namespace slepcgamma::tools
