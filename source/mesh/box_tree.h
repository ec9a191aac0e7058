#pragma once

#include "element/geometry.h"

#include <memory>

namespace hpmin::internal
{
  /// Finds boxes by their place. It keeps Boost's R-tree, which is slow to compile, in one file.
  class BoxTree
  {
  public:
    explicit BoxTree(const std::vector<Box> &boxes);

    /// The indices of those that have a point in common with a box.
    std::vector<unsigned> meeting(const Box &box) const;

  private:
    struct Tree;
    std::shared_ptr<const Tree> tree;
  };
} // namespace hpmin::internal
