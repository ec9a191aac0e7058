#include "energy/straight_jumps.h"

namespace hpmin::internal
{
  namespace
  {
    /// Linear functions, of which a formula equals one at each point. None if it is not so made.
    using Pieces = std::vector<LinearFunction>;

    /// Their number can double with each operation.
    constexpr std::size_t max_pieces = 32;

    Pieces scaled(Pieces pieces, const double factor)
    {
      for (LinearFunction &piece : pieces)
        piece = {factor * piece.slopes, factor * piece.offset};
      return pieces;
    }

    Pieces sums(const Pieces &first, const Pieces &second)
    {
      Pieces result;
      for (const LinearFunction &a : first)
        for (const LinearFunction &b : second)
          result.push_back({a.slopes + b.slopes, a.offset + b.offset});
      return result;
    }

    Pieces either(Pieces first, const Pieces &second)
    {
      if (first.empty() || second.empty())
        return {};
      first.insert(first.end(), second.begin(), second.end());
      return first;
    }

    Pieces pieces_of(const ExpressionGraph &graph, const Expression e,
                     std::map<Expression, Pieces> &known)
    {
      const ExpressionGraph::Node &node = graph[e];
      const auto [a, b, c] = node.arguments;
      switch (node.operation)
      {
        case Operation::constant:
          return {{{}, node.number}};
        case Operation::variable:
          return node.number < 3 ? Pieces{{Embedding().axes[unsigned(node.number)], 0}} : Pieces{};
        case Operation::negate:
          return scaled(known[a], -1);
        case Operation::abs:
          return either(known[a], scaled(known[a], -1));
        case Operation::add:
          return sums(known[a], known[b]);
        case Operation::subtract:
          return sums(known[a], scaled(known[b], -1));
        case Operation::multiply:
          return graph.value(a)   ? scaled(known[b], *graph.value(a))
                 : graph.value(b) ? scaled(known[a], *graph.value(b))
                                  : Pieces{};
        case Operation::divide:
          return graph.value(b) ? scaled(known[a], 1 / *graph.value(b)) : Pieces{};
        case Operation::min:
        case Operation::max:
          return either(known[a], known[b]);
        default:
          return {};
      }
    }
  } // namespace

  std::vector<LinearFunction> straight_jumps(const ExpressionGraph &graph, const Expression formula)
  {
    std::map<Expression, Pieces> known;
    std::vector<LinearFunction> planes;
    for (const Expression e : graph.reachable({formula}))
    {
      if (Pieces pieces = pieces_of(graph, e, known); pieces.size() <= max_pieces)
        known[e] = std::move(pieces);

      const auto &[operation, arguments, number] = graph[e];
      if (operation == Operation::less || operation == Operation::less_equal)
        for (const LinearFunction &plane :
             sums(known[arguments[0]], scaled(known[arguments[1]], -1)))
          if (plane.slopes != Position{})
            planes.push_back(plane);
    }
    return planes;
  }
} // namespace hpmin::internal
