#include "mesh/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS // some versions of the R-tree include one
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace hpmin::internal
{
  namespace
  {
    namespace bg = boost::geometry;
    using TreeBox = bg::model::box<bg::model::point<double, 3, bg::cs::cartesian>>;
    using TreeEntry = std::pair<TreeBox, unsigned>;

    TreeBox tree_box(const Box &box)
    {
      return {{box.lower[0], box.lower[1], box.lower[2]},
              {box.upper[0], box.upper[1], box.upper[2]}};
    }
  } // namespace

  struct BoxTree::Tree : bg::index::rtree<TreeEntry, bg::index::linear<16>>
  {
    using rtree::rtree;
  };

  BoxTree::BoxTree(const std::vector<Box> &boxes)
  {
    std::vector<TreeEntry> entries;
    entries.reserve(boxes.size());
    for (const Box &box : boxes)
      entries.emplace_back(tree_box(box), entries.size());
    tree = std::make_shared<Tree>(entries);
  }

  std::vector<unsigned> BoxTree::meeting(const Box &box) const
  {
    std::vector<unsigned> found;
    tree->query(bg::index::intersects(tree_box(box)),
                boost::make_function_output_iterator([&](const TreeEntry &entry)
                                                     { found.push_back(entry.second); }));
    return found;
  }
} // namespace hpmin::internal
