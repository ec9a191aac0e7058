#include "patch/corrected_energy.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    std::vector<unsigned> face_vertices(const Cell &piece, const unsigned face)
    {
      std::vector<unsigned> vertices;
      for (const unsigned v : reference_cell(piece.shape()).face(face).vertices)
        vertices.push_back(piece.vertices[v]);
      return vertices;
    }

    struct Side
    {
      unsigned piece, face;
      bool reversed; ///< only between triangles, as hypercubes are lined up
    };

    /// The piece of a neighbour on the other side of a child's face.
    std::optional<Side> other_side(const LocalProblem &problem, const unsigned child,
                                   const unsigned face)
    {
      const std::vector<unsigned> wanted = face_vertices(problem.piece(child), face);
      const unsigned n_faces = reference_cell(problem.piece(child).shape()).faces.size();
      for (unsigned piece = problem.n_children(); piece < problem.n_pieces(); ++piece)
        for (unsigned f = 0; f < n_faces; ++f)
          if (const std::vector<unsigned> found = face_vertices(problem.piece(piece), f);
              std::is_permutation(found.begin(), found.end(), wanted.begin()))
            return Side{piece, f, found != wanted};
      return std::nullopt;
    }
  } // namespace

  CorrectedEnergy::CorrectedEnergy(const LocalProblem &problem, const Function &reference,
                                   const Model &model)
    : problem(problem), reference(reference)
  {
    for (unsigned child = 0; child < problem.n_children(); ++child)
    {
      linear_term.push_back(problem.energy(child).evaluate(reference[child]).residual);
      for (unsigned f = 0; f < reference_cell(reference[child].shape).faces.size(); ++f)
        subtract_flux(child, f, model);
    }
  }

  void CorrectedEnergy::subtract_flux(const unsigned child, const unsigned face, const Model &model)
  {
    const int part = problem.piece(child).boundary[face];
    const std::optional<Side> other = part < 0 ? other_side(problem, child, face) : std::nullopt;
    if (part < 0 && !other)
      return;

    const unsigned n = problem.energy(child).n_points();
    Doubles flux = problem.energy(child).normal_flux(reference[child], face, n);
    const Doubles opposite =
      other ? problem.energy(other->piece).normal_flux(reference[other->piece], other->face, n)
            : Doubles();
    const std::size_t size = flux.size() / model.n_components;
    for (std::size_t c = 0; c < model.n_components; ++c)
      for (std::size_t q = 0; q < size; ++q)
        if (double &value = flux[c * size + q]; other)
          value = (opposite[c * size + (other->reversed ? size - 1 - q : q)] - value) / 2;
        else // on a natural boundary the true flux is known, and is part of the load
          value = model.find(Term::dirichlet, part, c) ? -value : 0;
    linear_term[child].add_integrals({reference[child].shape, n, Rule::face + face}, false, flux);
  }

  double CorrectedEnergy::excess(const Function &v) const
  {
    double sum = 0;
    for (unsigned child = 0; child < problem.n_children(); ++child)
      sum += problem.energy(child).excess(v[child], reference[child]);
    return sum;
  }

  double CorrectedEnergy::operator()(const Function &v) const
  {
    double sum = excess(v);
    for (unsigned child = 0; child < problem.n_children(); ++child)
      sum += dot(linear_term[child].coefficients, (v[child] - reference[child]).coefficients);
    return sum;
  }
} // namespace hpmin::internal
