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

  void Formulas::declare_parameter(const Located &name)
  {
    names.check_free(name);
    names.define(name.text, graph.parameter(materials.names.size()), graph);
    materials.names.push_back(name.text);
  }

  void Formulas::define_constants(const std::vector<Located> &list)
  {
    for (const auto &[name, value] : named_formulas(list, "constant"))
    {
      if (name.text == step_parameter)
        continue;
      names.check_free(name);
      names.define(name.text, parse_unbound(value, vocabulary(Scope::material)), graph);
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
      names.define(name.text, parse_unbound(formula, vocabulary(Scope::anything)), graph);
    }
  }

  void Formulas::define_constant_formulas(const std::vector<Located> &list)
  {
    for (const auto &[name, formula] : named_formulas(list, "definition"))
      try
      {
        names.check_free(name);
        names.define(name.text, parse_unbound(formula, vocabulary(Scope::constants)), graph);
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

  bool Formulas::is_condition(const Expression e) const
  {
    return graph[e].operation >= Operation::less || number(e) == 0 || number(e) == 1;
  }

  bool Formulas::has_jump(const Expression e) const
  {
    return (names.needs(e, graph) & ~unsigned(Scope::state) & ~unsigned(Scope::trace)) != 0;
  }

  Expression Formulas::by_jump(const Expression e)
  {
    const std::vector<Expression> zero(std::size_t(n_components) * (1 + dim), graph.constant(0));
    const auto without_jumps = [&](const ExpressionGraph::Node &node) {
      return node.operation == Operation::jump ? std::optional(graph.parameter(0)) : std::nullopt;
    };
    if (!state_variables_in(graph.replace(e, without_jumps)).empty())
      throw GraphError("u has two values here, and this formula has both u and its jump. Write it "
                       "in jump(u) alone, or as a sum of quantities that have one each.");
    return graph.replace(
      e,
      [&](const ExpressionGraph::Node &node) -> std::optional<Expression>
      {
        if (node.operation != Operation::jump)
          return std::nullopt;
        const Expression f = node.arguments[0];
        constexpr Position far = {1e100, 1e100, 1e100};
        if ((names.needs(f, graph) & ~unsigned(Scope::interface)) != 0 || has_jump(f) ||
            !form(f, -1 * far, far).is_linear)
          throw GraphError("jump() takes the value of u, or a sum of multiples of its components, "
                           "as in jump(u0 * nx + u1 * ny). Move all else out of it.");
        return graph.subtract(f, graph.substitute(f, zero));
      });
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
    return form_of(graph, density, variables, ranges());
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

  Expression Formulas::at_state(const Expression e, const std::vector<Expression> &state)
  {
    return with_state(graph.substitute(e, state), KnownEntry::frozen, state);
  }

  Expression Formulas::with_capacities(Expression density,
                                       const std::vector<Expression> &capacities)
  {
    for (unsigned c = 0; c < n_components; ++c)
      density = graph.add(density, graph.multiply(graph.divide(capacities[c], graph.constant(2)),
                                                  graph.power(state_variable(c * (1 + dim)), 2)));
    return density;
  }

  Expression Formulas::partial(const Expression density, const std::vector<Expression> &state,
                               const unsigned component, const unsigned field)
  {
    return at_state(
      graph.derivative(density, ExpressionGraph::first_state + component * (1 + dim) + field),
      state);
  }

  Field
  Formulas::manufactured_source(const Expression density, const std::vector<Expression> &solution,
                                const unsigned component, const unsigned material,
                                const std::optional<std::pair<Expression, Expression>> storage)
  {
    const Expression stored =
      storage ? graph.multiply(storage->first, storage->second) : graph.constant(0);
    const auto [entry, is_new] = sources.try_emplace({density, solution, component, stored});
    auto &[source, cleaned] = entry->second;
    if (is_new)
    {
      const std::vector<Expression> state = state_of(solution);
      source = graph.add(partial(density, state, component, 0), at_state(stored, state));
      for (unsigned d = 0; d < dim; ++d)
        source =
          graph.subtract(source, graph.derivative(partial(density, state, component, 1 + d), d));
      cleaned = without_noise(graph, source);
    }
    if (is_zero(source))
      return {};
    Field result = field(source, material);
    result.evaluate = field(cleaned, material).evaluate;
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

  void Formulas::watch_tables(const Expression e, const Located &text, const Probe &where)
  {
    for (const auto &[table, argument] : table_arguments(graph, e))
    {
      table_uses.push_back({graph.tables[table], where});
      table_uses.back().argument.function = density(argument, 0, text, {});
    }
  }
} // namespace hpmin::internal
