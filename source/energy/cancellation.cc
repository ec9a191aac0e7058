#include "energy/cancellation.h"

#include "energy/program.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Op = Operation;

    /// What the round-off of a formula is relative to: its size if none of its terms cancelled.
    Expression size_of_terms(ExpressionGraph &graph, const Expression e)
    {
      const auto size = [&](const Expression i) { return graph.make(Op::abs, i); };
      const auto is_exact = [&](const Expression i)
      { return n_arguments(graph[i].operation) == 0; };

      std::vector<Expression> terms(e + 1);
      for (const Expression i : graph.reachable({e}))
      {
        const Operation operation = graph[i].operation;
        const auto [a, b, c] = graph[i].arguments;
        if ((operation == Op::add || operation == Op::subtract) && !(is_exact(a) && is_exact(b)))
          terms[i] = graph.add(terms[a], terms[b]);
        else if (operation == Op::multiply)
          terms[i] = graph.make(Op::max, graph.multiply(terms[a], size(b)),
                                graph.multiply(size(a), terms[b]));
        else if (operation == Op::divide)
          terms[i] = graph.divide(terms[a], size(b));
        else if (operation == Op::select)
          terms[i] = graph.make(Op::select, a, terms[b], terms[c]);
        else
          terms[i] = size(i);
      }
      return terms[e];
    }

    /// The domain is not known here, so the points have many scales and both signs.
    bool holds_at_a_probe(const ExpressionGraph &graph, const Expression condition)
    {
      constexpr std::size_t n = 64;
      std::array<double, 3 * n> x{};
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] = std::ldexp(std::sin(double(i * i) + 1), int(i % n) / 2 - 20);
      std::array<double, n> holds{};
      Program(graph, {condition})
        .evaluate(n, x.data(), nullptr, [&](std::size_t) { return holds.data(); });
      return holds != std::array<double, n>{};
    }
  } // namespace

  Expression without_noise(ExpressionGraph &graph, const Expression e)
  {
    const Expression zero = graph.constant(0), size = graph.make(Op::abs, e);
    const Expression noise = graph.multiply(graph.constant(1e-14), size_of_terms(graph, e));
    const Expression cancels = graph.make(Op::less, size, noise);
    const Expression is_noise =
      graph.make(Op::logical_and, cancels, graph.make(Op::less, zero, size));
    return holds_at_a_probe(graph, is_noise) ? graph.make(Op::select, cancels, zero, e) : e;
  }
} // namespace hpmin::internal
