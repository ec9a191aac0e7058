// What Formulas know of steps, and of known functions.

#include "energy/formulas.h"

#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::array holding_words = {"previous", "frozen"}; // by slot

    Expression checked(const Expression e, const ExpressionGraph &graph, const Located &text)
    {
      if (!std::isfinite(graph.value(e).value_or(0)))
        text.fail("this value is not finite. Look for a division by zero, or a root or logarithm "
                  "of a negative number.");
      return e;
    }

    std::vector<Expression> entries_of(ExpressionGraph &graph, const KnownEntry::Slot slot,
                                       const unsigned n_components, const unsigned dim)
    {
      std::vector<Expression> entries(std::size_t(n_components) * (1 + dim));
      for (unsigned i = 0; i < entries.size(); ++i)
        entries[i] = graph.known({slot, i / (1 + dim), i % (1 + dim)});
      return entries;
    }
  } // namespace

  void Formulas::declare_step_parameter(const Located &name)
  {
    names.check_free(name);
    names.define(step_parameter = name.text, graph.step(false), graph);
  }

  void Formulas::define_known(const Located &name, std::shared_ptr<const Known> function,
                              const unsigned n)
  {
    const unsigned slot = graph.knowns.size();
    graph.knowns.push_back(std::make_shared<KnownSlot>(KnownSlot{std::move(function)}));
    for (unsigned c = 0; c < n; ++c)
      for (unsigned k = 0; k <= dim; ++k)
      {
        Located entry = name;
        entry.text += (n > 1 ? concat(c) : "") + std::array{"", "x", "y", "z"}[k];
        names.check_free(entry);
        names.define(entry.text, graph.known({slot, c, k}), graph);
      }
  }

  void Formulas::move_to(const Moment &next)
  {
    moment = next;
    graph.knowns[KnownEntry::previous] = std::make_shared<KnownSlot>(KnownSlot{next.previous});
    graph.knowns[KnownEntry::frozen] = std::make_shared<KnownSlot>();
  }

  Expression Formulas::parse_held(const Located &text, const Vocabulary &outer,
                                  const KnownEntry::Slot slot)
  {
    const std::string word = holding_words[slot];
    if (slot == KnownEntry::previous && step_parameter.empty())
      text.fail("previous() needs steps. Give a Parameter and Values in the section Steps.");
    if (outer.forms.count("at") > 0)
      text.fail(concat(word, "() belongs inside a quantity, as in integral(", word, "(u))."));
    const Expression given = parse_unbound(text, vocabulary(Scope::anything));
    const auto one_step_back = [&](const ExpressionGraph::Node &node) -> std::optional<Expression>
    {
      if (slot == KnownEntry::frozen ||
          (node.operation != Operation::step && node.operation != Operation::known))
        return std::nullopt;
      KnownEntry entry = KnownEntry::from(node.number);
      if (node.operation == Operation::step ? node.number > 0 : entry.slot == slot)
        text.fail("only one earlier step is kept, so previous() cannot stand in previous().");
      entry.slot = entry.slot == KnownEntry::frozen ? slot : entry.slot;
      return node.operation == Operation::step ? graph.step(true) : graph.known(entry);
    };
    const Expression result =
      at_place(text,
               [&]
               {
                 return graph.substitute(graph.replace(given, one_step_back),
                                         entries_of(graph, slot, n_components, dim));
               });
    if ((names.needs(result, graph) & ~outer.scope) != 0)
      text.fail("this depends on something that " + word +
                "() cannot use here, such as the position, the material or a jump.");
    return result;
  }

  Expression Formulas::parse_unbound(const Located &formula, const Vocabulary &vocabulary)
  {
    // Copying a vocabulary takes longer than parsing.
    std::optional<Vocabulary> words;
    for (const KnownEntry::Slot slot : {KnownEntry::previous, KnownEntry::frozen})
      if (formula.text.find(holding_words[slot]) != std::string::npos)
        (words ? *words : words.emplace(vocabulary)).forms[holding_words[slot]] =
          [&, slot](const Located &text) { return parse_held(text, vocabulary, slot); };
    return checked(parse_formula(formula, words ? *words : vocabulary, graph), graph, formula);
  }

  Expression Formulas::with_state(const Expression e, const KnownEntry::Slot slot,
                                  const std::vector<Expression> &state)
  {
    return graph.replace(e,
                         [&](const ExpressionGraph::Node &node)
                         {
                           const KnownEntry entry =
                             KnownEntry::from(node.operation == Operation::known ? node.number : 0);
                           return node.operation == Operation::known && entry.slot == slot
                                    ? std::optional(
                                        state[entry.component * (1 + dim) + entry.derivative])
                                    : std::nullopt;
                         });
  }

  Expression Formulas::thawed(const Expression e)
  {
    std::vector<Expression> state(std::size_t(n_components) * (1 + dim));
    for (unsigned i = 0; i < state.size(); ++i)
      state[i] = state_variable(i);
    return with_state(e, KnownEntry::frozen, state);
  }

  Expression Formulas::frozen(const Expression e)
  {
    return graph.substitute(e, entries_of(graph, KnownEntry::frozen, n_components, dim));
  }

  Dependence Formulas::dependence_of(const Expression e) const
  {
    Dependence own;
    own.add(graph, e, 1);
    return own;
  }

  Expression Formulas::bind(const Expression e, const Located &text)
  {
    const Dependence own = dependence_of(e);
    if ((own.on_parameter || own.on_previous) && !moment)
      text.fail("this changes from step to step, which the mesh and the settings cannot. Use a "
                "constant of its own here.");
    if ((own.on_previous || own.on_frozen) && has_jump(e))
      text.fail("a jump cannot be combined with previous() or frozen(), as those have two values "
                "there. Do without one.");
    const auto at_moment = [&](const ExpressionGraph::Node &node)
    {
      return node.operation == Operation::step && moment
               ? std::optional(graph.constant(node.number == 0 ? moment->value : moment->last))
               : std::nullopt;
    };
    Expression result = e;
    if (own.on_parameter)
      result = at_place(text, [&] { return graph.replace(e, at_moment); });
    if (own.on_previous && moment && !moment->previous)
    {
      if (initial_value.empty())
        text.fail("previous() needs an Initial value that is one formula in position for all "
                  "materials. Write it with if().");
      result = at_place(
        text, [&] { return with_state(result, KnownEntry::previous, state_of(initial_value)); });
    }
    return checked(result, graph, text);
  }

  Expression Formulas::bind_at(const double value, const Expression e, const Located &text)
  {
    const std::optional<Moment> present = std::exchange(moment, Moment{value, value});
    const Expression result = bind(e, text);
    moment = present;
    return result;
  }

  void Formulas::bind_materials(const Located &text)
  {
    for (std::vector<std::optional<Expression>> &set : materials.constants)
      for (std::optional<Expression> &constant : set)
        if (constant)
        {
          watch_steps(*constant, 0);
          constant = bind(*constant, text);
        }
  }

  Expression Formulas::rate_of(const Expression e, const Located &text)
  {
    return bind(at_place(text, [&] { return graph.derivative_by(e, graph.step(false)); }), text);
  }

  std::optional<double>
  Formulas::degree_of(const Expression e,
                      const std::function<std::optional<double>(unsigned)> &of_state) const
  {
    return homogeneous_degree(graph, e, of_state);
  }
} // namespace hpmin::internal
