#pragma once

#include "energy/dependence.h"
#include "energy/material_values.h"
#include "energy/names.h"
#include "energy/requests.h"
#include "energy/straight_jumps.h"

namespace hpmin::internal
{
  /// Where a sequence of steps stands.
  struct Moment
  {
    double value = 0, last = 0; ///< of its parameter, in this step and in the one before

    /// The solution of that one. Without it, that is the initial value.
    std::shared_ptr<const Known> previous = {};
  };

  /// The formulas of one problem: the names they share, and their translation into functions.
  class Formulas
  {
  public:
    Formulas(unsigned dim, unsigned n_components);

    /// Makes the functions NAME and NAME_integral.
    void define_table(const Located &name, std::shared_ptr<const Table> table);

    /// Makes a name stand for the next parameter of `materials`.
    void declare_parameter(const Located &name);

    /// It takes the place of a constant with that name.
    void declare_step_parameter(const Located &name);

    /// Names the n components of a function and their derivatives, as those of u are named.
    void define_known(const Located &name, std::shared_ptr<const Known> function, unsigned n);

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
    Expression parse(const Located &formula, const Vocabulary &vocabulary)
    {
      return bind(parse_unbound(formula, vocabulary), formula);
    }

    /// One that holds in all steps.
    Expression parse_unbound(const Located &formula, const Vocabulary &vocabulary);

    /// The same in the present step. Throws an InputError about `text` if there is none.
    Expression bind(Expression e, const Located &text);

    /// Binds the constants of the materials, whose list is `text`.
    void bind_materials(const Located &text);

    /// Makes a step the present one. No formula may have been bound in another.
    void move_to(const Moment &next);

    /// The same in the step that has this value, and none before it.
    Expression bind_at(double value, Expression e, const Located &text);

    /// The derivative of an unbound expression by the parameter, in the present step.
    Expression rate_of(Expression e, const Located &text);

    /// With the state in the place of what frozen() holds.
    Expression thawed(Expression e);

    /// With all of the state in frozen().
    Expression frozen(Expression e);

    /// Those of unbound expressions.
    Dependence dependence_of(Expression e) const;
    std::optional<double>
    degree_of(Expression e, const std::function<std::optional<double>(unsigned)> &of_state) const;

    /// Adds an unbound formula of the model to `dependence`.
    void watch_steps(const Expression e, const double degree) { dependence.add(graph, e, degree); }

    Signals signals(const double end) const { return {graph, dependence.signals, end}; }

    /// Where compiled formulas find what frozen() holds.
    const std::shared_ptr<KnownSlot> &frozen_slot() const
    {
      return graph.knowns[KnownEntry::frozen];
    }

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

    /// The source under which `solution` is stationary: W_u - div W_{grad u} for one component,
    /// plus the product of a capacity and a rate if they are given.
    Field manufactured_source(Expression density, const std::vector<Expression> &solution,
                              unsigned component, unsigned material,
                              std::optional<std::pair<Expression, Expression>> storage = {});

    Expression difference(const Expression a, const Expression b) { return graph.subtract(a, b); }

    /// A density plus the sum of the capacities times half the squared values.
    Expression with_capacities(Expression density, const std::vector<Expression> &capacities);

    /// The flux under which it is: W_{grad u} n, plus the derivative of the boundary's density.
    Expression manufactured_flux(Expression density, std::optional<Expression> boundary_density,
                                 const std::vector<Expression> &solution, unsigned component);

    /// Notes the tables that an expression needs at some place.
    void watch_tables(Expression e, const Located &text, const Probe &where);

    /// Notes the straight jumps of an expression, which the first mesh should follow.
    void watch_jumps(Expression e);

    MaterialValues materials;
    Dependence dependence;
    bool reports_previous = false;         ///< a formula of the output has previous()
    std::vector<Expression> initial_value; ///< by component, if one formula gives it
    std::vector<TableUse> table_uses;
    std::vector<LinearFunction> jumps;

  private:
    struct Compiled;

    /// For the derivatives up to an order.
    std::shared_ptr<const Compiled> compiled(Expression e, unsigned order);
    Doubles data_of(std::optional<unsigned> material) const;

    /// The least values of the parameters, and the greatest.
    std::array<Doubles, 2> ranges() const;

    /// The argument of previous() or frozen(), in a formula with the vocabulary `outer`.
    Expression parse_held(const Located &text, const Vocabulary &outer, KnownEntry::Slot slot);

    /// Replaces the entries of a known function.
    Expression with_state(Expression e, KnownEntry::Slot slot,
                          const std::vector<Expression> &state);

    /// Replaces the state, also where it is frozen.
    Expression at_state(Expression e, const std::vector<Expression> &state);

    Expression partial(Expression density, const std::vector<Expression> &state, unsigned component,
                       unsigned field);
    std::vector<Expression> state_of(const std::vector<Expression> &solution);

    unsigned dim, n_components;
    ExpressionGraph graph;
    Names names;
    std::string step_parameter;
    std::optional<Moment> moment;
    std::map<std::pair<Expression, unsigned>, std::shared_ptr<const Compiled>> by_order;
    std::map<std::pair<Expression, unsigned>, Expression> by_set; ///< of constants
    std::map<std::tuple<Expression, std::vector<Expression>, unsigned, Expression>,
             std::pair<Expression, Expression>>
      sources; ///< manufactured ones, as they are and without their noise
  };
} // namespace hpmin::internal
