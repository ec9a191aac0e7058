#pragma once

/** @file
 * The two kinds of failure that hpmin reports. Both are thrown in release builds too, and on
 * every rank of the communicator with the same message, so that no rank is left waiting.
 */

#include <stdexcept>

namespace hpmin
{
  /** A setting, a mesh, an element or a file is wrong. The message names the place and the cure. */
  class InputError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** The energy could not be minimised, for instance because it is not convex or not finite, or
   * because a linear solver failed or the disk is full. */
  class SolveError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };
} // namespace hpmin
