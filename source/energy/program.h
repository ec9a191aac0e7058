#pragma once

#include "energy/expression.h"

#include <algorithm>
#include <cstddef>

namespace hpmin::internal
{
  /// Expressions compiled to a list of operations, each of which runs over a batch of points.
  class Program
  {
  public:
    Program(const ExpressionGraph &graph, const std::vector<Expression> &results);

    /// All arrays hold fields of n numbers. `output(k)` is the place of result k.
    template <typename Output>
    void evaluate(const std::size_t n, const double *x, const double *state, const Output &output,
                  const double *parameters = nullptr) const
    {
      for (std::size_t first = 0; first < n; first += batch_size)
      {
        const std::size_t count = std::min(batch_size, n - first);
        const double *const registers =
          run(count, n, x + first, state ? state + first : nullptr, parameters);
        for (std::size_t k = 0; k < outputs.size(); ++k)
          std::copy_n(registers + outputs[k] * padded(count), count, output(k) + first);
      }
    }

  private:
    static constexpr std::size_t batch_size = 128;

    /// Whole vectors, so that a point's result does not depend on its place in the batch.
    static std::size_t padded(const std::size_t count) { return (count + 7) / 8 * 8; }

    const double *run(std::size_t count, std::size_t stride, const double *x, const double *state,
                      const double *parameters) const;

    struct Instruction
    {
      ExpressionGraph::Node node; ///< with registers as arguments
      unsigned result;
    };

    std::vector<Instruction> instructions;
    std::vector<unsigned> outputs;
    unsigned n_registers = 0;
    Tables tables;
    Knowns knowns;
  };
} // namespace hpmin::internal
