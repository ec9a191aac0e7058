#pragma once

#include "element/geometry.h"

#include <bitset>
#include <cmath>
#include <functional>

namespace hpmin::internal
{
  /// A part of a cell or a face, with a function on it if the integrand needs one.
  struct Region
  {
    Polynomial geometry;
    Polynomial function = {};
  };

  /// What a Gauss rule gives on a region.
  struct Sample
  {
    Polynomial values; ///< moments against the region's modes, or plain numbers on Shape::point
    double magnitude;  ///< the integral of the integrand's absolute value
    double measure;
  };

  using Integrand = std::function<Sample(const Region &)>;

  /// The plain integrals of some fields of values at the points.
  Sample sum_fields(const MappedPoints &points, const Doubles &values);

  /// The tree of regions into which an integral has been divided. Node 0 is the whole.
  class Subdivision
  {
  public:
    Subdivision(const Region &whole, const Integrand &integrand);

    const Polynomial &geometry(const std::size_t node) const { return nodes[node].region.geometry; }
    const Region &region(const std::size_t node) const { return nodes[node].region; }
    const Sample &sample(const std::size_t node) const { return nodes[node].sample; }

    std::size_t parent(const std::size_t node) const { return nodes[node].parent; }
    std::size_t size() const { return nodes.size(); }

    /// What split() returned for a node, or 0.
    double error(std::size_t node) const;

    /// The best value so far of the whole's magnitude.
    double magnitude() const { return total_magnitude; }

    /// Splits a node in all directions, and returns how far its sample is from its children's
    /// sum.
    double split(std::size_t node);

    /// The directions in which a node's rule is inaccurate. Along a layer it is not, and splitting
    /// there would double the regions at each level. The test costs as much as split(), so it is
    /// made only where they may `multiply` or the parent was split in part.
    Cut rough_directions(std::size_t node, bool multiply) const;

    /// Appends the children of a split node to a list, after splitting it anew if `cut` is partial.

    void descend(std::size_t node, Cut cut, std::vector<std::size_t> &list);

    /**
     * Towards a power of the distance from a vertex, an edge or a face, each region is a scaled
     * copy of its parent, and so is the error of the rule. If a split node is such a copy to within
     * a tolerance, and no sibling was taken for one, this returns true, and total() sums the
     * geometric series of all further levels. A series that diverges gives Hadamard's finite part.
     */
    bool extrapolate(std::size_t node, double tolerance);

    /// Whether a node was extrapolated, or one below it.
    bool leads_to_copy(const std::size_t node) const { return nodes[node].leads_to_copy; }

    /// That of the sums of all these series.
    double uncertainty() const { return series_uncertainty; }

    /// The vertices of the whole whose modes do not vanish where one of these series diverges.
    std::bitset<8> divergence() const;

    /// The largest factor, among these series, by which the square of a level's integral over its
    /// measure grows from one level to the next.
    double growth_of_square() const;

    /// The vertices of the whole whose modes do not vanish on a node, nor on its descendants if
    /// they are all the same child.
    std::bitset<8> vertices_near(std::size_t node) const;

    /// Call it once.
    Polynomial total();

  private:
    /// How the error of the rule on a split node compares with that on its parent.
    struct Likeness
    {
      double ratio = 0;           ///< between the two errors
      double mismatch = HUGE_VAL; ///< of their shapes, and of this ratio and the parent's own
    };

    struct Node
    {
      Region region;
      Sample sample;

      bool from_partial_cut = false;
      std::size_t parent = 0;
      Cut cut = 0;
      std::size_t first_child = 0;
      Polynomial children_sum = {};
      Polynomial error = {}; ///< the sum over the children of split(), less the sample
      Likeness likeness = {};
      std::size_t copy = 0; ///< the child that was extrapolated, if any
      bool leads_to_copy = false;
    };

    /// The children of a node, and their sum.
    std::pair<std::vector<Node>, Polynomial> children(std::size_t node, Cut cut) const;
    void attach(std::size_t node, Cut cut);
    Likeness compare_with_parent(const Node &node) const;

    const ReferenceCell &reference;
    const Integrand &integrand;
    std::vector<Node> nodes;
    double total_magnitude = 0, series_uncertainty = 0;
    bool is_deep = false; ///< the whole has grandchildren
  };

  /// The largest difference between two coefficients.
  double distance(const Polynomial &a, const Polynomial &b);
} // namespace hpmin::internal
