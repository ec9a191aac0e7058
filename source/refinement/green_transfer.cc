#include "refinement/green_transfer.h"

#include "base/memo.h"
#include "refinement/address.h"

#include <algorithm>
#include <unordered_set>

namespace hpmin::internal
{
  namespace
  {
    /// From the coefficients of both halves to the values at the nodes of their leaf.
    Doubles make_sampling_matrix(const unsigned face, const unsigned degree)
    {
      const std::size_t n = n_modes(Shape::triangle, degree);
      const std::vector<Position> &points = quadrature(nodes(Shape::triangle, degree)).points;
      Doubles matrix(points.size() * 2 * n);
      for (std::size_t q = 0; q < points.size(); ++q)
      {
        // In barycentric coordinates, a half trades one end of the face for its middle.
        const std::array lambda = {1 - points[q][0] - points[q][1], points[q][0], points[q][1]};
        const double a = lambda[face], b = lambda[(face + 1) % 3], apex = lambda[(face + 2) % 3];
        const Doubles modes = evaluate_modes(
          Shape::triangle, degree, a >= b ? Position{a - b, 2 * b} : Position{apex, 2 * a});
        std::copy_n(modes.begin(), n, &matrix[(2 * q + (a < b)) * n]);
      }
      return matrix;
    }

    /// The interpolant on a leaf of the function on its halves.
    Polynomial join(const unsigned face, Polynomial first, Polynomial second)
    {
      const unsigned degree = std::max(first.degree, second.degree);
      static const std::array<std::array<Lazy<Doubles>, max_cell_degree + 1>, 3> matrices;
      const Doubles &matrix =
        matrices[face][degree].get([&] { return make_sampling_matrix(face, degree); });

      first.set_degree(degree);
      second.set_degree(degree);
      Doubles both = first.coefficients;
      both.insert(both.end(), second.coefficients.begin(), second.coefficients.end());
      const std::size_t n = both.size() / first.n_components, n_points = matrix.size() / n;
      Doubles values(n_points * first.n_components);
      for (unsigned c = 0; c < first.n_components; ++c)
        multiply(n_points, 1, n, {matrix.data(), n}, &both[c], first.n_components,
                 &values[c * n_points], 1);
      return interpolate(Shape::triangle, degree, values);
    }

    /// The degree that a green half asks of the red children that take its place.
    unsigned wanted_degree(const TransferRecord &half)
    {
      return half.refinement.cut == 0
               ? half.state.solution.degree
               : *std::max_element(half.refinement.degrees.begin(), half.refinement.degrees.end());
    }
  } // namespace

  void merge_green_halves(TransferRecords &records, const std::vector<std::string> &addresses)
  {
    const std::unordered_set<std::string> surviving(addresses.begin(), addresses.end());
    std::vector<std::string> first_halves;
    for (const auto &entry : records)
      if (is_green(entry.first) && entry.first.back() % 2 == 0 && surviving.count(entry.first) == 0)
        first_halves.push_back(entry.first);

    for (const std::string &address : first_halves)
    {
      const std::string leaf = address.substr(0, address.size() - 1);
      const unsigned face = (address.back() - green_step(0, 0)) / 2;
      const TransferRecord &first = records.at(address),
                           &second = records.at(leaf + green_step(face, 1));

      // The leaf's trend goes on from the half that has the more detail.
      const bool is_first = !(first.state.indicator.detail * 1.001 < second.state.indicator.detail);
      TransferRecord merged{(is_first ? first : second).state, {3}};
      merged.state.solution = join(face, first.state.solution, second.state.solution);
      merged.refinement.degrees.fill(std::max(wanted_degree(first), wanted_degree(second)));
      merged.refinement.degrees[face] = wanted_degree(first);
      merged.refinement.degrees[(face + 1) % 3] = wanted_degree(second);
      records[leaf] = std::move(merged);
    }
  }
} // namespace hpmin::internal
