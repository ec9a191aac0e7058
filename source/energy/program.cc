#include "energy/program.h"

#include "energy/operations.h"

namespace hpmin::internal
{
  Program::Program(const ExpressionGraph &graph, const std::vector<Expression> &results)
    : tables(graph.tables), knowns(graph.knowns)
  {
    const std::vector<Expression> order = graph.reachable(results);
    std::vector<unsigned> n_uses(order.back() + 1), place(order.back() + 1), free_registers;
    for (const Expression e : results)
      ++n_uses[e];
    for (const Expression e : order)
      for (unsigned k = 0; k < n_arguments(graph[e].operation); ++k)
        ++n_uses[graph[e].arguments[k]];

    for (const Expression e : order)
    {
      if (free_registers.empty())
        free_registers.push_back(n_registers++);
      place[e] = free_registers.back();
      free_registers.pop_back();

      Instruction instruction{graph[e], place[e]};
      for (unsigned k = 0; k < n_arguments(graph[e].operation); ++k)
      {
        const Expression argument = graph[e].arguments[k];
        instruction.node.arguments[k] = place[argument];
        if (--n_uses[argument] == 0)
          free_registers.push_back(place[argument]);
      }
      instructions.push_back(instruction);
    }
    for (const Expression e : results)
      outputs.push_back(place[e]);
  }

  const double *Program::run(const std::size_t count, const std::size_t stride, const double *x,
                             const double *state, const double *parameters) const
  {
    static thread_local std::vector<double> storage;
    const std::size_t n = padded(count);
    storage.resize(std::max(storage.size(), n_registers * n));
    double *const registers = storage.data();

    for (const auto &[node, result] : instructions)
    {
      double *const out = registers + result * n;
      if (node.operation == Operation::variable)
      {
        const auto v = std::size_t(node.number);
        constexpr unsigned offset = ExpressionGraph::first_state;
        const double *const in = v < offset ? x + v * stride : state + (v - offset) * stride;
        std::fill(std::copy_n(in, count, out), out + n, in[0]);
      }
      else if (node.operation == Operation::parameter)
        std::fill_n(out, n, parameters[std::size_t(node.number)]);
      else if (node.operation == Operation::known)
      {
        const KnownEntry entry = KnownEntry::from(node.number);
        const Known *const function = knowns[entry.slot]->function.get();
        if (function)
          function->evaluate(entry, count, x, stride, out);
        std::fill(out + (function ? count : 0), out + n, function ? out[0] : 0);
      }
      else
        apply(node.operation, node.number, n,
              {registers + node.arguments[0] * n, registers + node.arguments[1] * n,
               registers + node.arguments[2] * n},
              out, tables);
    }
    return registers;
  }
} // namespace hpmin::internal
