#pragma once

#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  /// Replaces the records of two green halves by one for their leaf, if that is about to be split.
  /// `addresses` are those of the refined mesh.
  void merge_green_halves(TransferRecords &records, const std::vector<std::string> &addresses);
} // namespace hpmin::internal
