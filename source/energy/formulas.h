#pragma once

#include "energy/names.h"
#include "energy/requests.h"
#include "energy/straight_jumps.h"

namespace hpmin::internal
{
  /// The formulas of one problem: the names they share, and their translation into functions.
  class Formulas
  {
  public:
    Formulas(unsigned dim, unsigned n_components);

    /// Makes the functions NAME and NAME_integral.
    void define_table(const Located &name, std::shared_ptr<const Table> table);

    /// Reads the entries of a list like "a = 2, b = sqrt(a)".
    void define_constants(const std::vector<Located> &list);

    /// The same for formulas in any variables.
    void define_formulas(const std::vector<Located> &list);

    /// The same, but bars those that are not constants. It needs no true dimension.
    void define_constant_formulas(const std::vector<Located> &list);

    Expression parse(const Located &formula, const Scope scope)
    {
      return parse(formula, vocabulary(scope));
    }
    Expression parse(const Located &formula, const Vocabulary &vocabulary);

    const Vocabulary &vocabulary(const Scope scope) const { return names.vocabulary(scope); }

    /// The i-th entry of the state.
    Expression state_variable(unsigned i);

    /// The finite value of a formula in constants.
    double number(const Located &formula);

    bool is_zero(const Expression e) const { return graph.value(e) == 0.; }

    Field field(Expression e) const;

    /// The entries of the state that an expression uses.
    std::vector<unsigned> state_variables_in(Expression e) const;

    /// The function supplies its derivatives up to an order.
    DensityFunction density(Expression e, unsigned order = 2);

    /// What a density's formula shows, at the positions between two corners.
    DensityForm form(Expression density, const Position &lower, const Position &upper) const;

    /// The function that writes the state of some formulas in position, see DensityBatch.
    std::function<void(std::size_t n, const double *x, double *state)>
    with_gradients(const std::vector<Expression> &components);

    /// Fills in the functions of an exact solution from its components.
    void compile(const std::vector<Expression> &solution, ExactSolution &exact);

    /// The source under which `solution` is stationary: W_u - div W_{grad u} for one component.
    Field manufactured_source(Expression density, const std::vector<Expression> &solution,
                              unsigned component);

    /// The flux under which it is: W_{grad u} n, plus the derivative of the boundary's density.
    Expression manufactured_flux(Expression density, std::optional<Expression> boundary_density,
                                 const std::vector<Expression> &solution, unsigned component);

    /// Notes the tables that an expression needs at some place.
    void watch_tables(Expression e, const Probe &where);

    /// Notes the straight jumps of an expression, which the first mesh should follow.
    void watch_jumps(Expression e);

    std::vector<TableUse> table_uses;
    std::vector<LinearFunction> jumps;

  private:
    Expression partial(Expression density, const std::vector<Expression> &state, unsigned component,
                       unsigned field);
    std::vector<Expression> state_of(const std::vector<Expression> &solution);

    unsigned dim, n_components;
    ExpressionGraph graph;
    Names names;
  };
} // namespace hpmin::internal
