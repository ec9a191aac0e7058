#include "element/rule.h"

#include "base/memo.h"
#include "element/basis.h"

#include <cmath>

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
      std::vector<Position> corners;
      for (const unsigned v : cell.face(f).vertices)
        corners.push_back(cell.vertices[v]);
      rule.shape = cell.face(f).shape;
      const Embedding embedding = Embedding::through(rule.shape, corners.data());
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
