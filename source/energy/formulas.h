#pragma once

#include "energy/material_values.h"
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

    /// Makes a name stand for the next parameter of `materials`.
    void declare_parameter(const Located &name);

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
    double number(const Located &formula) { return number(parse(formula, Scope::constants)); }
    double number(const Expression e) const { return graph.value(e).value_or(NAN); }

    bool is_zero(const Expression e) const { return graph.value(e) == 0.; }

    /// Whether it ends in a comparison, or joins some by && or ||.
    bool is_condition(Expression e) const;

    bool has_parameters(Expression e) const;

    /// With the constants of a material put in. Throws a GraphError if that lacks one.
    Expression in_material(Expression e, unsigned material);

    bool has_jump(Expression e) const;

    /// The same function of a state that stands for the jump. Throws a GraphError if it depends on
    /// more than that of the values.
    Expression by_jump(Expression e);

    /// An expression that has parameters needs a material.
    Field field(Expression e, std::optional<unsigned> material = {});

    /// The entries of the state that an expression uses.
    std::vector<unsigned> state_variables_in(Expression e) const;

    /// The function supplies its derivatives up to an order.
    DensityFunction density(Expression e, unsigned order = 2,
                            std::optional<unsigned> material = {});

    /// The same for all materials. One that lacks a constant fails at once if it is `needed`, and
    /// otherwise when it is evaluated.
    DensityFunction density(Expression e, unsigned order, const Located &text,
                            const std::set<unsigned> &needed);

    /// What a density's formula shows, at the positions between two corners.
    DensityForm form(Expression density, const Position &lower, const Position &upper) const;

    /// The function that writes the state of some formulas in position, see DensityBatch.
    std::function<void(std::size_t n, const double *x, double *state)>
    with_gradients(const std::vector<Expression> &components);

    /// Fills in the functions of an exact solution from its components.
    void compile(const std::vector<Expression> &solution, ExactSolution &exact);

    /// The source under which `solution` is stationary: W_u - div W_{grad u} for one component.
    Field manufactured_source(Expression density, const std::vector<Expression> &solution,
                              unsigned component, unsigned material);

    /// The flux under which it is: W_{grad u} n, plus the derivative of the boundary's density.
    Expression manufactured_flux(Expression density, std::optional<Expression> boundary_density,
                                 const std::vector<Expression> &solution, unsigned component);

    /// Notes the tables that an expression needs at some place.
    void watch_tables(Expression e, const Located &text, const Probe &where);

    /// Notes the straight jumps of an expression, which the first mesh should follow.
    void watch_jumps(Expression e);

    MaterialValues materials;
    std::vector<TableUse> table_uses;
    std::vector<LinearFunction> jumps;

  private:
    struct Compiled;

    /// For the derivatives up to an order.
    std::shared_ptr<const Compiled> compiled(Expression e, unsigned order);
    Doubles data_of(std::optional<unsigned> material) const;

    /// The least values of the parameters, and the greatest.
    std::array<Doubles, 2> ranges() const;

    Expression partial(Expression density, const std::vector<Expression> &state, unsigned component,
                       unsigned field);
    std::vector<Expression> state_of(const std::vector<Expression> &solution);

    unsigned dim, n_components;
    ExpressionGraph graph;
    Names names;
    std::map<std::pair<Expression, unsigned>, std::shared_ptr<const Compiled>> by_order;
    std::map<std::pair<Expression, unsigned>, Expression> by_set; ///< of constants
    std::map<std::tuple<Expression, std::vector<Expression>, unsigned>,
             std::pair<Expression, Expression>>
      sources; ///< manufactured ones, as they are and without their noise
  };
} // namespace hpmin::internal
