// How Formulas become functions, in each material.

#include "energy/formulas.h"

#include "energy/enclosure.h"
#include "energy/program.h"

namespace hpmin::internal
{
  struct Formulas::Compiled
  {
    std::vector<Program> programs; ///< by order
    DensityFormula formula;
    bool uses_normal;
  };

  bool Formulas::has_parameters(const Expression e) const
  {
    return (names.needs(e, graph) & unsigned(Scope::material)) != 0;
  }

  Expression Formulas::in_material(const Expression e, const unsigned id)
  {
    if (materials.names.size() == materials.n_data)
      return e;
    const MaterialValues::Material &material = materials.by_id.at(id);
    if (const auto known = by_set.find({e, material.set}); known != by_set.end())
      return known->second;

    // A constant may be missing where an if() does not need it.
    const auto constant_of = [&](const ExpressionGraph::Node &node)
    {
      return node.operation == Operation::parameter
               ? materials.constants[material.set][std::size_t(node.number)]
               : std::nullopt;
    };
    const Expression result = graph.replace(e, constant_of);
    for (const Expression part : graph.reachable({result}))
      if (const ExpressionGraph::Node &node = graph[part];
          node.operation == Operation::parameter && node.number >= materials.n_data)
        throw GraphError(concat("this needs the constant '",
                                materials.names[std::size_t(node.number)], "' in the material ",
                                material.label, ", which lacks it. Add it to Materials."));
    return by_set[{e, material.set}] = result;
  }

  Doubles Formulas::data_of(const std::optional<unsigned> material) const
  {
    return material && materials.n_data > 0 ? materials.by_id.at(*material).data : Doubles();
  }

  std::array<Doubles, 2> Formulas::ranges() const
  {
    Doubles lower(materials.names.size(), HUGE_VAL), upper(lower.size(), -HUGE_VAL);
    for (const auto &[id, material] : materials.by_id)
      for (std::size_t k = 0; k < lower.size(); ++k)
        if (const std::optional<Expression> constant = materials.constants[material.set][k];
            constant || k < material.data.size())
        {
          const double value = constant ? number(*constant) : material.data[k];
          lower[k] = std::min(lower[k], value);
          upper[k] = std::max(upper[k], value);
        }
    for (std::size_t k = 0; k < lower.size(); ++k)
      if (lower[k] > upper[k])
        lower[k] = upper[k] = 0;
    return {lower, upper};
  }

  std::shared_ptr<const Formulas::Compiled> Formulas::compiled(const Expression e,
                                                               const unsigned order)
  {
    if (const auto known = by_order.find({e, order}); known != by_order.end())
      return known->second;
    const std::size_t n = std::size_t(n_components) * (1 + dim);
    const unsigned needs = names.needs(e, graph);
    std::vector<Expression> results = {e};
    Compiled result{
      {{graph, results}},
      {{graph, results}, {}, (needs & ~unsigned(Scope::material) & unsigned(Scope::boundary)) != 0},
      (needs & ~unsigned(Scope::state)) != 0};
    if (order > 0)
    {
      for (unsigned i = 0; i < n; ++i)
        results.push_back(graph.derivative(e, ExpressionGraph::first_state + i));
      result.programs.emplace_back(graph, results);
    }
    if (order > 1)
    {
      for (unsigned i = 0; i < n; ++i)
        for (unsigned j = i; j < n; ++j)
          results.push_back(graph.derivative(results[1 + i], ExpressionGraph::first_state + j));
      result.programs.emplace_back(graph, results);

      std::vector<Expression> forces(results.begin() + 1, results.begin() + 1 + long(n));
      for (unsigned i = 0; i < n; ++i)
        forces.push_back(results[1 + n + packed_row(i, n)]);
      result.formula.forces.emplace(graph, forces);
    }
    return by_order[{e, order}] = std::make_shared<Compiled>(std::move(result));
  }

  Field Formulas::field(const Expression e, const std::optional<unsigned> material)
  {
    const std::shared_ptr<const Compiled> code =
      compiled(material ? in_material(e, *material) : e, 0);
    const Doubles data = data_of(material);
    const auto evaluate = [code, data](const std::size_t n, const double *x, double *values)
    {
      code->programs[0].evaluate(
        n, x, nullptr, [=](std::size_t) { return values; }, data.data());
    };
    return {evaluate, !code->formula.uses_position, code->uses_normal,
            std::make_shared<IntervalProgram>(code->formula.value.with_parameters(data, data))};
  }

  DensityFunction Formulas::density(const Expression e, const unsigned order,
                                    const std::optional<unsigned> material)
  {
    const std::shared_ptr<const Compiled> code =
      compiled(material ? in_material(e, *material) : e, order);
    const Doubles data = data_of(material);
    const auto evaluate =
      [code, data, n = std::size_t(n_components) * (1 + dim)](const DensityBatch &batch)
    {
      const auto output = [&](const std::size_t k)
      {
        return k == 0   ? batch.value
               : k <= n ? batch.first + (k - 1) * batch.size
                        : batch.second + (k - 1 - n) * batch.size;
      };
      code->programs.at(bool(batch.first) + bool(batch.second))
        .evaluate(batch.size, batch.x, batch.state, output, data.data());
    };
    DensityFormula formula = code->formula;
    formula.value = formula.value.with_parameters(data, data);
    if (formula.forces)
      formula.forces = formula.forces->with_parameters(data, data);
    return {{evaluate}, std::make_shared<DensityFormula>(std::move(formula))};
  }

  DensityFunction Formulas::density(const Expression e, const unsigned order, const Located &text,
                                    const std::set<unsigned> &needed)
  {
    if (!has_parameters(e))
      return density(e, order);
    const auto functions = std::make_shared<std::map<unsigned, DensityFunction>>();
    for (const auto &entry : materials.by_id)
      try
      {
        (*functions)[entry.first] = density(e, order, entry.first);
      }
      catch (const GraphError &error)
      {
        if (needed.count(entry.first) > 0)
          throw;
        (*functions)[entry.first] = {{[text, message = std::string(error.what())](
                                        const DensityBatch &) { text.fail(message); }}};
      }
    return {{}, nullptr, functions};
  }
} // namespace hpmin::internal
