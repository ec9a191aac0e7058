#pragma once

/** @file
 * The files of a run: its table, mesh, solution, summary and checkpoint.
 */

#include <filesystem>

namespace hpmin
{
  /** Where a run keeps its files. Set the members by name: later versions may add some. */
  struct Output
  {
    /**
     * It is made if need be, and takes one run at a time. After the first cycle, the results of an
     * earlier run move into its subfolder `previous`.
     */
    std::filesystem::path folder = {};

    /** Goes on from the folder's checkpoint, if it has one. The number of ranks may differ. */
    bool resume = false;
  };
} // namespace hpmin
