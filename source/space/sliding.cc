#include "space/sliding.h"

#include <deal.II/lac/full_matrix.h>

namespace hpmin::internal
{
  namespace
  {
    /// A wall asks for nothing new if it has less than this in every free direction.
    constexpr double least_pivot = 4e-3;

    /// The normals vary about as much as a polynomial of twice this degree.
    constexpr unsigned points_for_normals = 4;

    /// Each of an entity's own modes is the first one times a polynomial. These polynomials are
    /// what u . n is tested with. This is the value of one at a point inside.
    double test_function(const Shape shape, const Doubles &values, const unsigned mode)
    {
      return values[mode] / std::abs(values[basis(shape).own_modes.back()[0]]);
    }
  } // namespace

  WallsAt::WallsAt(const Cell &cell, const unsigned entity, const unsigned side)
    : cell(cell), entity(entity)
  {
    if (const Root::Place *const place = cell.lineage ? cell.lineage->place(entity) : nullptr)
      for (const Root::Guide &guide : place->guides)
        if (guide.side == side)
          guides.push_back(&guide);
  }

  Position WallsAt::normal(const std::size_t k, const Position &unit) const
  {
    const Wall &wall = (*this)[k];
    if (wall.is_flat)
      return wall.normals.at_vertex(0);
    const Position in_cell = reference_cell(cell.shape()).embedding(entity)(unit);
    return wall.normal(guides[k]->to_wall.at(cell.lineage->embedding(in_cell)),
                       cell.geometry.trace(entity).at(unit));
  }

  // Gaussian elimination. The bias keeps round-off from deciding a tie, so all ranks agree.
  std::vector<unsigned> WallsAt::choose_followers(const std::bitset<max_components> is_free)
  {
    std::vector<unsigned> followers;
    std::vector<Position> rows;
    const std::vector<const Root::Guide *> all = guides;
    for (std::size_t k = 0, n_kept = 0; k < all.size(); ++k)
    {
      Position row = normal(n_kept, centroid(reference_cell(cell.shape()).entities[entity].shape));
      for (std::size_t i = 0; i < rows.size(); ++i)
        row = row - row[followers[i]] / rows[i][followers[i]] * rows[i];
      Position sizes{};
      for (unsigned d = 0; d < 3; ++d)
        sizes[d] = is_free[d] ? std::abs(row[d]) * (1 + 0.0137 * d) : 0;
      if (largest(sizes) < least_pivot)
      {
        guides.erase(guides.begin() + long(n_kept));
        continue;
      }
      followers.push_back(std::max_element(sizes.begin(), sizes.end()) - sizes.begin());
      rows.push_back(row);
      ++n_kept;
    }
    return followers;
  }

  // On flat walls each mode has no normal part by itself.
  Doubles WallsAt::moments_of_normal_parts(const std::vector<unsigned> &modes,
                                           const std::size_t n_own) const
  {
    const Shape shape = reference_cell(cell.shape()).entities[entity].shape;
    const std::size_t dim = cell.geometry.n_components, width = modes.size() * dim;
    Doubles matrix(n_own * size() * width);
    if (shape == Shape::point ||
        std::all_of(guides.begin(), guides.end(),
                    [](const auto *guide) { return guide->wall->is_flat; }))
    {
      for (std::size_t row = 0; row < n_own * size(); ++row)
        std::copy_n(normal(row % size(), {}).begin(), dim,
                    &matrix[row * width + row / size() * dim]);
      return matrix;
    }

    const unsigned degree = basis(shape).modes[largest(modes)].degree;
    const Quadrature &rule = quadrature({shape, degree + points_for_normals});
    Doubles parts(width);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
    {
      const Doubles values = evaluate_modes(shape, degree, rule.points[q]);
      for (std::size_t k = 0; k < size(); ++k)
      {
        const Position n = normal(k, rule.points[q]);
        for (std::size_t j = 0; j < width; ++j)
          parts[j] = values[modes[j / dim]] * n[j % dim];
        for (std::size_t i = 0; i < n_own; ++i)
          add_scaled(&matrix[(i * size() + k) * width],
                     rule.weights[q] * test_function(shape, values, modes[i]), parts.data(), width);
      }
    }
    return matrix;
  }

  Doubles WallsAt::relations(const std::vector<unsigned> &followers,
                             const std::vector<unsigned> &modes, const std::size_t n_own) const
  {
    const std::size_t dim = cell.geometry.n_components, width = modes.size() * dim,
                      n = n_own * size();
    Doubles moments = moments_of_normal_parts(modes, n_own);
    dealii::FullMatrix<double> inverse(n, n);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        inverse(i, j) =
          -std::exchange(moments[i * width + j / size() * dim + followers[j % size()]], 0);
    inverse.gauss_jordan();
    Doubles result(n * width);
    multiply(n, width, n, {&inverse(0, 0), n}, moments.data(), width, result.data(), width);
    return result;
  }

  // The force is a multiple of the normal. A face's own modes tell which, as no other cell has
  // them.
  Polynomial take_out_wall_forces(const Model &model, const Cell &cell, Polynomial &moments)
  {
    const Polynomial given = cell.lineage ? moments : Polynomial();
    const ReferenceCell &reference = reference_cell(cell.shape());
    for (unsigned f = 0; f < reference.faces.size() && cell.lineage; ++f)
    {
      const int id = cell.boundary[f];
      if (id < 0 || !model.find(Term::sliding, id))
        continue;
      const unsigned entity = reference.faces[f];
      const Shape shape = reference.face(f).shape;
      const WallsAt walls(cell, entity);
      Position mean = walls.normal(0, centroid(shape));
      for (unsigned d = 0; d < model.dim; ++d)
        mean[d] = model.find(Term::dirichlet, id, d) ? 0 : mean[d];
      if (norm(mean) < least_pivot)
        continue;

      const std::vector<unsigned> &own = basis(shape).own_modes.back();
      const std::size_t n = n_interior_modes(shape, moments.degree);
      const Rule rule{shape, moments.degree + (walls[0].is_flat ? 1 : points_for_normals)};
      const Quadrature &points = quadrature(rule);
      const std::size_t n_points = points.points.size();
      Doubles tests(n * n_points), weighted(n_points * n), forces(model.n_components * n_points);
      for (std::size_t q = 0; q < n_points; ++q)
      {
        const Doubles values = evaluate_modes(shape, moments.degree, points.points[q]);
        const Position normal = walls.normal(0, points.points[q]);
        for (std::size_t i = 0; i < n; ++i)
        {
          tests[i * n_points + q] = test_function(shape, values, own[i]);
          weighted[q * n + i] = points.weights[q] * dot(normal, mean) * values[own[i]];
        }
        for (unsigned d = 0; d < model.dim; ++d)
          forces[d * n_points + q] = -points.weights[q] * normal[d];
      }

      Doubles matrix(n * n), amounts(n), sizes(n_points);
      multiply(n, n, n_points, {tests.data(), n_points}, weighted.data(), n, matrix.data(), n);
      for (std::size_t i = 0; i < n; ++i)
        amounts[i] =
          dot(mean.data(), &moments(basis(cell.shape()).own_modes[entity][i], 0), model.dim);
      Cholesky(std::move(matrix), n, n).solve(amounts.data());
      multiply(1, n_points, n, {amounts.data(), n}, tests.data(), n_points, sizes.data(), n_points);
      for (std::size_t i = 0; i < forces.size(); ++i)
        forces[i] *= sizes[i % n_points];
      moments.add_integrals_on(entity, rule, forces);
    }
    return cell.lineage ? given - moments : given;
  }
} // namespace hpmin::internal
