#include "element/rule.h"

#include "base/memo.h"
#include "element/basis.h"

#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// The roots of P_n^(alpha, alpha) on [0, 1], with the weights of Gauss' rule if alpha is 0.
    Quadrature jacobi_roots(const unsigned n, const double alpha)
    {
      Quadrature rule{std::vector<Position>(n), Doubles(n)};
      Doubles values(n + 1), slopes(n + 1);
      for (unsigned i = 0; 2 * i < n; ++i)
      {
        double x = -std::cos(M_PI * (i + 0.75 + alpha / 2) / (n + alpha + 0.5));
        for (unsigned step = 0; step < 8; ++step)
        {
          jacobi(n, alpha, alpha, x, values.data(), slopes.data());
          x -= values[n] / slopes[n];
        }
        rule.points[i][0] = (1 + x) / 2;
        rule.points[n - 1 - i][0] = (1 - x) / 2;
        rule.weights[i] = rule.weights[n - 1 - i] = 1 / ((1 - x * x) * slopes[n] * slopes[n]);
      }
      return rule;
    }

    Quadrature on_interval(const Rule &rule)
    {
      if (rule.family == Rule::gauss)
        return jacobi_roots(rule.n, 0);
      Quadrature result{std::vector<Position>(rule.n), Doubles(rule.n)};
      const Quadrature lobatto = jacobi_roots(rule.n - 2, 1);
      for (unsigned i = 1; i < rule.n; ++i)
        result.points[i][0] = rule.family == Rule::nodes && i + 1 < rule.n
                                ? lobatto.points[i - 1][0]
                                : i / (rule.n - 1.);
      return result;
    }

    Quadrature on_hypercube(const Rule &rule)
    {
      const unsigned last = dimension(rule.shape) - 1;
      const Quadrature &line = quadrature({Shape::interval, rule.n, rule.family});
      const Quadrature &base = quadrature({Shape(last), rule.n, rule.family});
      Quadrature result;
      for (unsigned j = 0; j < rule.n; ++j)
        for (unsigned i = 0; i < base.points.size(); ++i)
        {
          result.points.emplace_back(base.points[i])[last] = line.points[j][0];
          result.weights.push_back(base.weights[i] * line.weights[j]);
        }
      return result;
    }

    Quadrature on_face(const Shape shape, const unsigned f, Rule rule)
    {
      const ReferenceCell &cell = reference_cell(shape);
      rule.shape = cell.face(f).shape;
      const Embedding embedding = cell.embedding(cell.faces[f]);
      Quadrature result = quadrature(rule);
      for (Position &x : result.points)
        x = embedding(x);
      return result;
    }

    Quadrature on_triangle(const Rule &rule)
    {
      Quadrature result;
      if (rule.family == Rule::gauss)
      {
        result = quadrature({Shape::quadrilateral, rule.n});
        for (unsigned q = 0; q < result.points.size(); ++q)
        {
          result.points[q][0] *= 1 - result.points[q][1];
          result.weights[q] *= 1 - result.points[q][1];
        }
        return result;
      }

      if (rule.family == Rule::lattice)
        for (unsigned j = 0; j < rule.n; ++j)
          for (unsigned i = 0; i + j < rule.n; ++i)
            result.points.push_back({i / (rule.n - 1.), j / (rule.n - 1.), 0});
      else // the nodes of each edge, then the Gauss points
        for (const Quadrature &part :
             {on_face(rule.shape, 0, rule), on_face(rule.shape, 1, rule),
              on_face(rule.shape, 2, rule), quadrature({rule.shape, rule.n})})
          result.points.insert(result.points.end(), part.points.begin(), part.points.end());
      result.weights.resize(result.points.size());
      return result;
    }

    /// Gauss' rule on [0, 1] for the weight (1 - x)^alpha.
    Quadrature gauss_jacobi(const unsigned n, const double alpha)
    {
      Quadrature rule;
      Doubles values(n + 1), slopes(n + 1);
      for (unsigned i = n; i-- > 0;)
      {
        double x = std::cos(M_PI * (i + 0.75 + alpha / 2) / (n + (alpha + 1) / 2));
        for (unsigned step = 0; step < 8; ++step)
        {
          jacobi(n, alpha, 0, x, values.data(), slopes.data());
          x -= values[n] / slopes[n];
        }
        rule.points.push_back({(1 + x) / 2});
        rule.weights.push_back(1 / ((1 - x * x) * slopes[n] * slopes[n]));
      }
      return rule;
    }

    /// Stroud's conical product, which is exact up to the degree 2n - 1.
    Quadrature conical_product(const unsigned n)
    {
      Quadrature result{{Position{}}, {1.}};
      for (unsigned d = 0; d < 3; ++d)
      {
        const Quadrature base = std::exchange(result, {}), line = gauss_jacobi(n, d);
        for (unsigned j = 0; j < n; ++j)
          for (unsigned i = 0; i < base.points.size(); ++i)
          {
            result.points.emplace_back((1 - line.points[j][0]) * base.points[i])[d] =
              line.points[j][0];
            result.weights.push_back(base.weights[i] * line.weights[j]);
          }
      }
      return result;
    }

    using Barycentric = std::array<double, 4>;

    /// The node of a simplex that goes with a point of its lattice (Isaac, 2020). It is a mean of
    /// the nodes on the faces, so that edges get the Gauss-Lobatto points. `vertices` has a bit for
    /// each.
    Barycentric recursive_node(const std::array<unsigned, 4> &index, const unsigned vertices)
    {
      unsigned degree = 0;
      for (unsigned v = 0; v < 4; ++v)
        degree += vertices >> v & 1 ? index[v] : 0;
      const std::vector<Position> &line =
        quadrature({Shape::interval, degree + 1, Rule::nodes}).points;
      Barycentric node{};
      double total = 0;
      for (unsigned v = 0; v < 4; ++v)
        if ((vertices >> v & 1) && index[v] == degree)
        {
          node = {};
          node[v] = 1;
          return node;
        }
        else if (vertices >> v & 1)
        {
          const double weight = line[degree - index[v]][0];
          add_scaled(node.data(), weight, recursive_node(index, vertices & ~(1U << v)).data(), 4);
          total += weight;
        }
      for (double &coordinate : node)
        coordinate /= total;
      return node;
    }

    Quadrature on_tetrahedron(const Rule &rule)
    {
      if (rule.family == Rule::gauss)
        return conical_product(rule.n);
      Quadrature result;
      const unsigned degree = rule.n - 1;
      for (unsigned k = 0; k <= degree; ++k)
        for (unsigned j = 0; j + k <= degree; ++j)
          for (unsigned i = 0; i + j + k <= degree; ++i)
            if (rule.family == Rule::lattice)
              result.points.push_back({1. * i / degree, 1. * j / degree, 1. * k / degree});
            else
            {
              const Barycentric node = recursive_node({degree - i - j - k, i, j, k}, 15);
              result.points.push_back({node[1], node[2], node[3]});
            }
      result.weights.resize(result.points.size());
      return result;
    }

    Quadrature make_quadrature(const Rule &rule)
    {
      if (rule.family >= Rule::face)
        return on_face(rule.shape, rule.family - Rule::face, {rule.shape, rule.n});
      switch (rule.shape)
      {
        case Shape::point:
          return {{Position{}}, {1.}};
        case Shape::interval:
          return on_interval(rule);
        case Shape::triangle:
          return on_triangle(rule);
        case Shape::tetrahedron:
          return on_tetrahedron(rule);
        default:
          return on_hypercube(rule);
      }
    }
  } // namespace

  const Quadrature &quadrature(const Rule &rule)
  {
    static const std::array<Lazy<Quadrature>, Rule::n_indices> rules;
    return rules.at(rule.index()).get([&] { return make_quadrature(rule); });
  }
} // namespace hpmin::internal
