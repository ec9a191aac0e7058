#include "energy/table_arguments.h"

namespace hpmin::internal
{
  std::set<std::pair<unsigned, Expression>> table_arguments(ExpressionGraph &graph,
                                                            const Expression e)
  {
    using Op = Operation;
    std::set<std::pair<unsigned, Expression>> result;
    if (graph.tables.empty())
      return result;

    // By node, the condition under which its value counts.
    const Expression always = graph.constant(1), never = graph.constant(0);
    std::vector<Expression> counts(e + 1, never);
    counts[e] = always;
    const auto pass_on = [&](const Expression to, const Expression condition)
    {
      Expression &own = counts[to];
      if (own != always && own != condition)
        own = own == never || condition == always ? condition
                                                  : graph.make(Op::logical_or, own, condition);
    };

    const std::vector<Expression> nodes = graph.reachable({e});
    for (auto i = nodes.rbegin(); i != nodes.rend(); ++i)
    {
      const ExpressionGraph::Node node = graph[*i];
      const auto [a, b, c] = node.arguments;
      const Expression own = counts[*i];
      if (node.operation == Op::select)
      {
        pass_on(a, own);
        pass_on(b, graph.make(Op::select, a, own, never));
        pass_on(c, graph.make(Op::select, a, never, own));
      }
      else
        for (unsigned k = 0; k < n_arguments(node.operation); ++k)
          pass_on(node.arguments[k], own);
      if (node.operation == Op::look_up)
      {
        const unsigned table = Lookup::from(node.number).table;
        const Expression inside = graph.constant(graph.tables[table]->first_argument());
        result.emplace(table, graph.make(Op::select, own, a, inside));
      }
    }
    return result;
  }
} // namespace hpmin::internal
