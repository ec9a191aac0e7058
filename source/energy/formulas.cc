#include "energy/formulas.h"

#include "base/dense.h"
#include "energy/cancellation.h"
#include "energy/curvature.h"
#include "energy/program.h"
#include "energy/table_arguments.h"

#include <cmath>
#include <memory>

namespace hpmin::internal
{
  Formulas::Formulas(const unsigned dim, const unsigned n_components)
    : dim(dim), n_components(n_components), names(dim, n_components, graph)
  {
  }

  void Formulas::define_table(const Located &name, std::shared_ptr<const Table> table)
  {
    for (const unsigned order : {1, 0})
    {
      Located function = name;
      function.text += order == 0 ? "_integral" : "";
      names.check_free(function);
      names.define_lookup(function.text, {unsigned(graph.tables.size()), order});
    }
    graph.tables.push_back(std::move(table));
  }

  void Formulas::define_constants(const std::vector<Located> &list)
  {
    for (const auto &[name, value] : named_formulas(list, "constant"))
    {
      names.check_free(name);
      names.define(name.text, graph.constant(number(value)), graph);
    }
  }

  void Formulas::define_formulas(const std::vector<Located> &list)
  {
    const auto entries = named_formulas(list, "definition");
    for (const auto &entry : entries)
    {
      names.check_free(entry.first);
      names.bar(entry.first.text, "it is defined only later. Move it before its first use.");
    }
    for (const auto &[name, formula] : entries)
    {
      names.check_free(name);
      names.bar(name.text, "a definition cannot use itself. Build it from those before it.");
      names.define(name.text, parse(formula, Scope::anything), graph);
    }
  }

  void Formulas::define_constant_formulas(const std::vector<Located> &list)
  {
    for (const auto &[name, formula] : named_formulas(list, "definition"))
      try
      {
        names.check_free(name);
        names.define(name.text, parse(formula, Scope::constants), graph);
      }
      catch (const InputError &) // define_formulas() tells of a true mistake
      {
        if (vocabulary(Scope::constants).names.count(name.text) == 0)
          names.bar(name.text, "this value must be a constant. Check its definition.");
      }
  }

  Expression Formulas::state_variable(const unsigned i)
  {
    return graph.variable(ExpressionGraph::first_state + i);
  }

  Expression Formulas::parse(const Located &formula, const Vocabulary &vocabulary)
  {
    const Expression e = parse_formula(formula, vocabulary, graph);
    if (!std::isfinite(graph.value(e).value_or(0)))
      formula.fail("this value is not finite. Look for a division by zero, or a root or logarithm "
                   "of a negative number.");
    return e;
  }

  double Formulas::number(const Located &formula)
  {
    return *graph.value(parse(formula, Scope::constants));
  }

  Field Formulas::field(const Expression e) const
  {
    return {[program = Program(graph, {e})](const std::size_t n, const double *x, double *values)
            { program.evaluate(n, x, nullptr, [=](std::size_t) { return values; }); },
            graph.value(e).has_value(), (names.needs(e, graph) & ~unsigned(Scope::state)) != 0,
            std::make_shared<IntervalProgram>(graph, std::vector{e})};
  }

  std::vector<unsigned> Formulas::state_variables_in(const Expression e) const
  {
    std::vector<unsigned> entries;
    for (const Expression part : graph.reachable({e}))
      if (graph[part].operation == Operation::variable &&
          graph[part].number >= ExpressionGraph::first_state)
        entries.push_back(unsigned(graph[part].number) - ExpressionGraph::first_state);
    return entries;
  }

  DensityFunction Formulas::density(const Expression e, const unsigned order)
  {
    const std::size_t n = n_components * (1 + dim);
    std::vector<Expression> results = {e};
    std::vector<Program> by_order = {{graph, results}};
    DensityFormula formula{
      {graph, results}, {}, (names.needs(e, graph) & unsigned(Scope::boundary)) != 0};
    if (order > 0)
    {
      for (unsigned i = 0; i < n; ++i)
        results.push_back(graph.derivative(e, ExpressionGraph::first_state + i));
      by_order.emplace_back(graph, results);
    }
    if (order > 1)
    {
      for (unsigned i = 0; i < n; ++i)
        for (unsigned j = i; j < n; ++j)
          results.push_back(graph.derivative(results[1 + i], ExpressionGraph::first_state + j));
      by_order.emplace_back(graph, results);

      std::vector<Expression> forces(results.begin() + 1, results.begin() + 1 + long(n));
      for (unsigned i = 0; i < n; ++i)
        forces.push_back(results[1 + n + packed_row(i, n)]);
      formula.forces.emplace(graph, forces);
    }

    const auto evaluate = [by_order = std::move(by_order), n](const DensityBatch &batch)
    {
      by_order.at(bool(batch.first) + bool(batch.second))
        .evaluate(batch.size, batch.x, batch.state,
                  [&](const std::size_t k)
                  {
                    return k == 0   ? batch.value
                           : k <= n ? batch.first + (k - 1) * batch.size
                                    : batch.second + (k - 1 - n) * batch.size;
                  });
    };
    return {{evaluate}, std::make_shared<DensityFormula>(std::move(formula))};
  }

  DensityForm Formulas::form(const Expression density, const Position &lower,
                             const Position &upper) const
  {
    std::vector<Enclosure> variables(ExpressionGraph::first_state, {-1, 1, {}, HUGE_VAL});
    for (unsigned d = 0; d < dim; ++d)
      variables[d] = {lower[d], upper[d], {}, HUGE_VAL};
    for (const unsigned i : state_variables_in(density))
      variables.resize(
        std::max<std::size_t>(variables.size(), ExpressionGraph::first_state + i + 1),
        Enclosure::of_state({}));
    return form_of(graph, density, variables);
  }

  void Formulas::watch_jumps(const Expression e)
  {
    for (const LinearFunction &jump : straight_jumps(graph, e))
      if (std::count(jumps.begin(), jumps.end(), jump) == 0)
        jumps.push_back(jump);
  }

  std::vector<Expression> Formulas::state_of(const std::vector<Expression> &solution)
  {
    std::vector<Expression> state;
    for (const Expression component : solution)
    {
      state.push_back(component);
      for (unsigned d = 0; d < dim; ++d)
        state.push_back(graph.derivative(component, d));
    }
    return state;
  }

  std::function<void(std::size_t, const double *, double *)>
  Formulas::with_gradients(const std::vector<Expression> &components)
  {
    return [program = Program(graph, state_of(components))](const std::size_t n, const double *x,
                                                            double *state)
    { program.evaluate(n, x, nullptr, [=](const std::size_t k) { return state + k * n; }); };
  }

  void Formulas::compile(const std::vector<Expression> &solution, ExactSolution &exact)
  {
    exact.state = with_gradients(solution);
    exact.n_components = n_components;
    exact.formula = std::make_shared<IntervalProgram>(graph, state_of(solution));
  }

  Expression Formulas::partial(const Expression density, const std::vector<Expression> &state,
                               const unsigned component, const unsigned field)
  {
    return graph.substitute(
      graph.derivative(density, ExpressionGraph::first_state + component * (1 + dim) + field),
      state);
  }

  Field Formulas::manufactured_source(const Expression density,
                                      const std::vector<Expression> &solution,
                                      const unsigned component)
  {
    const std::vector<Expression> state = state_of(solution);
    Expression source = partial(density, state, component, 0);
    for (unsigned d = 0; d < dim; ++d)
      source =
        graph.subtract(source, graph.derivative(partial(density, state, component, 1 + d), d));
    if (is_zero(source))
      return {};
    Field result = field(source);
    result.evaluate = field(without_noise(graph, source)).evaluate;
    result.is_divergence = true;
    return result;
  }

  Expression Formulas::manufactured_flux(const Expression density,
                                         const std::optional<Expression> boundary_density,
                                         const std::vector<Expression> &solution,
                                         const unsigned component)
  {
    const std::vector<Expression> state = state_of(solution);
    Expression flux = partial(boundary_density.value_or(graph.constant(0)), state, component, 0);
    for (unsigned d = 0; d < dim; ++d)
      flux = graph.add(
        flux, graph.multiply(partial(density, state, component, 1 + d), graph.variable(dim + d)));
    return flux;
  }

  void Formulas::watch_tables(const Expression e, const Probe &where)
  {
    for (const auto &[table, argument] : table_arguments(graph, e))
    {
      table_uses.push_back({graph.tables[table], where});
      table_uses.back().argument.function = density(argument, 0);
    }
  }
} // namespace hpmin::internal
