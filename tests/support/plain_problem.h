#pragma once

// The plain route, which the fast kernel is held to: a triangulation, a DoFHandler, FEValues and a
// dense solve. It is slow, and shares no numerics with the library.

#include "energy/model.h"
#include "space/cell.h"

#include <functional>
#include <memory>

namespace hpmin::internal
{
  /// A scalar minimisation on two-dimensional cells, which may have hanging vertices.
  class PlainProblem
  {
  public:
    struct Point
    {
      Position x;
      double weight;
      std::array<double, 2> normal; ///< on faces
    };

    /// The value and the gradient.
    using State = std::array<double, 3>;

    /// Cell i has the degree degrees[i], and n_points[i] Gauss points in each direction.
    PlainProblem(const std::vector<Cell> &cells, const std::vector<unsigned> &degrees,
                 const std::vector<unsigned> &n_points, const Model &model);
    ~PlainProblem();

    /// Takes values(cell, x) on all faces whose boundary is not Cell::interior.
    void solve(const std::function<double(unsigned, const Position &)> &values);

    State state(unsigned cell, const Position &x) const;
    std::vector<Point> points(unsigned cell) const;
    std::vector<Point> face_points(unsigned cell) const;

    /// The dimension of the space.
    unsigned n_dofs() const;

  private:
    struct Implementation;
    std::unique_ptr<Implementation> self;
  };

  /// The density less source times u, then its 3 first and 6 second derivatives.
  std::array<double, 10> plain_integrand(const Model &model, const Position &x,
                                         const PlainProblem::State &state);
} // namespace hpmin::internal
