#pragma once

#include "energy/formula_parser.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// The formulas of one problem: the names they share, and their translation into functions.
  class Formulas
  {
  public:
    /// What a formula may depend on.
    enum class Scope
    {
      constants,
      position,
      state
    };

    Formulas(unsigned dim, unsigned n_components);

    /// Reads a list like "a = 2, b = sqrt(a)".
    void define_constants(const Located &list);

    Expression parse(const Located &formula, Scope scope);

    /// The finite value of a formula in constants.
    double number(const Located &formula);

    bool is_zero(const Expression e) const { return graph.value(e) == 0.; }

    Field field(Expression e) const;

    /// With `derivatives`, the function supplies those of first and second order.
    DensityFunction density(Expression e, bool derivatives = true);

    /// Fills in the functions of an exact solution from its components.
    void compile(const std::vector<Expression> &solution, ExactSolution &exact);

    /// The source under which `solution` is stationary: W_u - div W_{grad u} for one component.
    Expression manufactured_source(Expression density, const std::vector<Expression> &solution,
                                   unsigned component);

  private:
    void define(const std::string &name, Scope scope, Expression e);
    void define_position();
    void define_state();
    std::vector<Expression> state_of(const std::vector<Expression> &solution);

    unsigned dim, n_components;
    ExpressionGraph graph;
    std::array<Vocabulary, 3> vocabularies; ///< by scope
  };
} // namespace hpmin::internal
