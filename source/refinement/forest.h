#pragma once

#include "refinement/transfer.h"

namespace hpmin::internal
{
  /**
   * The hierarchy of a mesh that refines itself, where deal.II cannot. Every rank has all of it. It
   * knows nothing of ranks, degrees or solutions, which a ForestSpace adds. Leaves are numbered
   * depth first.
   */
  class Forest
  {
  public:
    /// The vertices of a leaf, with the same numbers in all leaves.
    struct Vertices
    {
      std::array<unsigned, 8> own{};
      std::vector<HangingVertex> hanging;
    };

    /// A leaf, and the cut under which it is the first child of a larger cell. With the cut 0,
    /// that is the leaf itself.
    struct Family
    {
      unsigned first;
      Cut cut;
    };

    virtual ~Forest() = default;

    virtual Shape shape() const = 0;
    virtual unsigned n_leaves() const = 0;
    virtual std::string address(unsigned leaf) const = 0;

    /// By leaf. A vertex is numbered when the first leaf that has it is met.
    virtual std::vector<Vertices> vertices() const = 0;

    /// A leaf without its vertices and its state.
    virtual Cell cell(unsigned leaf) = 0;

    /// Gives each leaf its cut, and splits what the mesh needs split besides. The leaves
    /// `not_to_halve` are then split in all directions. Returns for each new leaf an old one that
    /// it overlaps.
    virtual std::vector<unsigned> refine(const std::vector<Cut> &cuts,
                                         const std::vector<unsigned> &not_to_halve = {}) = 0;

    /// After that, adds records for the new leaves that have no old one among their ancestors.
    virtual void complete(TransferRecords & /*records*/) const {}

    /// Splits the roots until there are cells at these addresses, and as far as the mesh needs
    /// besides. It may throw an InputError if they do not fit.
    virtual void grow(const std::vector<std::string> &addresses) = 0;

    /// Makes one leaf of each family in turn, if all its members are still leaves and the mesh
    /// stays valid, also after the `cuts` that the leaves are to get. No member may have one.
    /// Returns what each new leaf comes from, or nothing if none has merged. Any address may
    /// change.
    virtual std::vector<Family> merge(const std::vector<Family> & /*families*/,
                                      const std::vector<Cut> & /*cuts*/)
    {
      return {};
    }
  };
} // namespace hpmin::internal
