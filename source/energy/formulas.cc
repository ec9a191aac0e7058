#include "energy/formulas.h"

#include "energy/cancellation.h"
#include "energy/program.h"

#include <cctype>
#include <cmath>
#include <memory>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned first_state = ExpressionGraph::first_state_variable;
    const std::array<std::string, 3> coordinates = {"x", "y", "z"};

    bool is_name(const std::string &word)
    {
      return !word.empty() && !std::isdigit(static_cast<unsigned char>(word[0])) &&
             std::all_of(word.begin(), word.end(),
                         [](const unsigned char c) { return std::isalnum(c) || c == '_'; });
    }
  } // namespace

  Formulas::Formulas(const unsigned dim, const unsigned n_components)
    : dim(dim), n_components(n_components)
  {
    define("pi", Scope::constants, graph.constant(M_PI));
    define_position();
    define_state();
  }

  void Formulas::define(const std::string &name, const Scope scope, const Expression e)
  {
    for (unsigned s = 0; s < vocabularies.size(); ++s)
      if (Scope(s) >= scope)
        vocabularies[s].names[name] = e;
      else
        vocabularies[s].barred[name] = Scope(s) == Scope::constants
                                         ? "this value must be a constant."
                                         : "this formula depends on position alone. Terms in the "
                                           "unknown belong in the Density.";
  }

  void Formulas::define_position()
  {
    Expression square = graph.constant(0);
    for (unsigned d = 0; d < dim; ++d)
    {
      define(coordinates[d], Scope::position, graph.variable(d));
      square = graph.add(square, graph.multiply(graph.variable(d), graph.variable(d)));
    }
    define("r", Scope::position, graph.make(Operation::sqrt, square));
    define("phi", Scope::position,
           graph.make(Operation::polar_angle, dim > 1 ? graph.variable(1) : graph.constant(0),
                      graph.variable(0)));
    for (unsigned d = dim; d < 3; ++d)
      for (Vocabulary &vocabulary : vocabularies)
        vocabulary.barred[coordinates[d]] = vocabulary.barred["u" + coordinates[d]] =
          concat("the problem has Dimension = ", dim, '.');
  }

  void Formulas::define_state()
  {
    Expression square = graph.constant(0);
    for (unsigned c = 0; c < n_components; ++c)
      for (unsigned k = 0; k <= dim; ++k)
      {
        const Expression e = graph.variable(first_state + c * (1 + dim) + k);
        const std::string suffix = k > 0 ? coordinates[k - 1] : "";
        if (n_components > 1)
        {
          define(concat('u', c, suffix), Scope::state, e);
          vocabularies.back().barred["u" + suffix] =
            concat("with several components, write u0", suffix, ", u1", suffix, " and so on.");
        }
        else
          define("u" + suffix, Scope::state, e);
        if (k > 0)
          square = graph.add(square, graph.multiply(e, e));
      }
    define("grad2", Scope::state, square);
  }

  void Formulas::define_constants(const Located &list)
  {
    for (const Located &item : list.split(','))
    {
      if (item.text.empty())
        continue;
      const std::size_t equals = item.text.find('=');
      const std::string name = item.part(0, equals).text;
      if (equals == std::string::npos && std::isdigit(static_cast<unsigned char>(name[0])))
        item.fail("these digits follow what looks like a decimal comma. Write a decimal point, as "
                  "in 0.5.");
      if (equals == std::string::npos || !is_name(name))
        item.fail("a constant needs a name and a value. Write a list like a = 2, b = sqrt(a).");
      if (vocabularies.back().names.count(name) || is_function_name(name))
        item.fail(concat("the name '", printable(name), "' is taken. Choose another."));
      define(name, Scope::constants, graph.constant(number(item.part(equals + 1))));
    }
  }

  Expression Formulas::parse(const Located &formula, const Scope scope)
  {
    const Expression e = parse_formula(formula, vocabularies[unsigned(scope)], graph);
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
            graph.value(e).has_value()};
  }

  DensityFunction Formulas::density(const Expression e, const bool derivatives)
  {
    const std::size_t n = n_components * (1 + dim);
    std::vector<Expression> results = {e};
    std::vector<Program> by_order = {{graph, results}};
    if (derivatives)
    {
      for (unsigned i = 0; i < n; ++i)
        results.push_back(graph.derivative(e, first_state + i));
      by_order.emplace_back(graph, results);
      for (unsigned i = 0; i < n; ++i)
        for (unsigned j = i; j < n; ++j)
          results.push_back(graph.derivative(results[1 + i], first_state + j));
      by_order.emplace_back(graph, results);
    }

    return [by_order = std::move(by_order), n](const DensityBatch &batch)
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

  void Formulas::compile(const std::vector<Expression> &solution, ExactSolution &exact)
  {
    exact.state = [program = Program(graph, state_of(solution))](const std::size_t n,
                                                                 const double *x, double *state)
    { program.evaluate(n, x, nullptr, [=](const std::size_t k) { return state + k * n; }); };
    for (const Expression component : solution)
      exact.values.push_back(field(component));
  }

  Expression Formulas::manufactured_source(const Expression density,
                                           const std::vector<Expression> &solution,
                                           const unsigned component)
  {
    const std::vector<Expression> state = state_of(solution);
    const auto partial = [&](const unsigned k)
    {
      return graph.substitute(graph.derivative(density, first_state + component * (1 + dim) + k),
                              state);
    };
    Expression source = partial(0);
    for (unsigned d = 0; d < dim; ++d)
      source = graph.subtract(source, graph.derivative(partial(1 + d), d));
    return without_noise(graph, source);
  }
} // namespace hpmin::internal
