#pragma once

// The terms of a model where they act: on a cell, or on one of its faces.

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  struct PlacedTerm
  {
    const Term *operator->() const { return term; }

    /// The Gauss points of its entity or of a part of that, with the normals if it needs them.
    MappedPoints points(const Polynomial &part, unsigned n) const;

    /// Those of a term that is no density. Only a bound may be infinite, on its own side.
    Doubles values(const Doubles &x) const;

    const Term *term;
    unsigned entity;
    std::optional<unsigned> face;
    Polynomial geometry; ///< of the entity
    double sign = 0;     ///< the outward_sign(), if it needs the normal
    double share = 1;    ///< of the term that the cell has. It is in the weights of the points
  };

  /// Those of some kinds that have an effect on a cell. The density of the cell comes first. Where
  /// u may jump, each bank has half of the loads and densities on the face.
  std::vector<PlacedTerm> terms_on(const Cell &cell, const Model &model,
                                   bool (Term::*is_wanted)() const = nullptr);

  /// Collective. Returns the material ids or the boundary ids of a mesh. Throws an InputError if
  /// one of some ids is not among them.
  std::set<unsigned> check_ids(const std::set<unsigned> &ids, bool on_boundary,
                               const LocalMesh &mesh, const Communicator &communicator);

  /// Collective. Throws an InputError if the model names a part that the mesh lacks, or lacks a
  /// density.
  void check_parts(const Model &model, const LocalMesh &mesh, const Communicator &communicator);

  /// A field's values at n points. Throws a SolveError, which calls it by `name`, if one is not
  /// finite.
  Doubles evaluate_data(const Field &field, const char *name, unsigned dim, std::size_t n,
                        const Doubles &x);

  /// The geometry of an entity, as Dirichlet values are taken on it. At a joint it is moved into
  /// the cell by a few units of round-off, so that a formula that jumps there has the cell's
  /// branch.
  Polynomial held_geometry(const Cell &cell, unsigned entity);

  /// The interpolant of one field on a cell, a face, an edge or a vertex.
  Polynomial interpolate_data(const Field &field, const char *name, const Polynomial &geometry,
                              unsigned degree);
} // namespace hpmin::internal
