#include "input/constraint_input.h"

#include "input/part_lists.h"
#include "input/request_input.h"

namespace hpmin::internal
{
  namespace
  {
    /// The work grows with the cube of their number.
    constexpr std::size_t max_constraints = 50;

    constexpr const char *example = "Write one like volume: integral(u) = 1.";

    /// The first '=' outside parentheses.
    std::size_t find_equals_sign(const std::string &text)
    {
      int depth = 0;
      for (std::size_t i = 0; i < text.size(); ++i)
        if (depth += int(text[i] == '(') - int(text[i] == ')'); text[i] == '=' && depth == 0)
          return i;
      return std::string::npos;
    }

    /// The text between the parentheses, if that is all that a formula has.
    Located arguments_of_integral(const Located &text, Formulas &formulas)
    {
      std::optional<Located> arguments;
      Vocabulary words = formulas.vocabulary(Scope::state);
      const Expression marker = formulas.state_variable(0);
      words.forms["integral"] = [&](const Located &found)
      {
        arguments = arguments ? Located() : found;
        return marker;
      };
      if (folded(text.text).rfind("integral", 0) != 0 ||
          formulas.parse_unbound(text, words) != marker || !arguments || arguments->text.empty() ||
          arguments->split(',').size() > 2)
        text.fail(
          "this must be one integral(f) or integral(f, part). Move its factors inside, and all "
          "else to the other side.");
      return *arguments;
    }

    /// Returns its integrand.
    Expression read_integral_into(Probe &probe, const Located &text, const CoarseMesh &mesh,
                                  const Box &extent, Formulas &formulas)
    {
      const std::vector<Located> arguments = arguments_of_integral(text, formulas).split(',');
      probe = arguments.size() == 2 ? over_part(mesh, arguments[1])
                                    : Probe{Probe::Kind::materials, ids_of(mesh.materials)};
      const bool is_on_faces = probe.kind == Probe::Kind::boundary;
      const Located &formula = arguments[0];
      const Expression unbound = formulas.parse_unbound(
        formula, formulas.vocabulary(is_on_faces ? Scope::trace : Scope::state));
      formulas.watch_steps(unbound, 0);
      const Expression e = formulas.bind(unbound, formula);
      if (formulas.state_variables_in(e).empty())
        formula.fail("this does not depend on u, so it constrains nothing. Correct it, or remove "
                     "the constraint.");
      at_place(formula,
               [&]
               {
                 formulas.watch_tables(e, formula, probe);
                 probe.function = formulas.density(e, 2, formula,
                                                   is_on_faces && formulas.has_parameters(e)
                                                     ? mesh.materials_at(probe.ids)
                                                     : probe.ids);
                 probe.form = formulas.form(e, extent.lower, extent.upper);
                 for (const unsigned id : is_on_faces ? std::set<unsigned>() : probe.ids)
                   formulas.watch_jumps(formulas.in_material(e, id));
               });
      return e;
    }
  } // namespace

  void read_constraints(const Located &list, const CoarseMesh &mesh, const Box &extent,
                        const std::map<unsigned, Expression> &densities, Formulas &formulas,
                        Model &model)
  {
    std::map<unsigned, Expression> wholes;
    for (const Located &item : list.split(','))
    {
      if (item.text.empty())
        continue;
      const std::size_t colon = item.text.find(':'), equals = find_equals_sign(item.text);
      if (colon == std::string::npos || equals == std::string::npos || equals < colon)
        item.fail(concat("a constraint needs a name, an integral and its value. ", example));
      if (model.constraints.size() == max_constraints)
        item.fail(concat("there are more than the limit of ", max_constraints,
                         " constraints. Do with fewer."));
      const Located name = item.part(0, colon), value = item.part(equals + 1);
      if (!is_name(name.text))
        name.fail(
          concat("a constraint's name is made of ASCII letters, digits and '_'. ", example));
      if (std::string_view("<>!").find(item.text[equals - 1]) != std::string::npos)
        item.fail(concat("a constraint is an equation. ", example));

      const auto probe = std::make_shared<Probe>();
      const Expression integrand = read_integral_into(
        *probe, item.part(colon + 1, equals - colon - 1), mesh, extent, formulas);
      probe->place = name;
      formulas.watch_steps(formulas.parse_unbound(value, formulas.vocabulary(Scope::constants)), 0);
      formulas.dependence.is_proportional = false;
      model.constraints.push_back({name.text, probe, formulas.number(value)});
      for (const unsigned id :
           probe->kind == Probe::Kind::materials ? probe->ids : std::set<unsigned>())
      {
        Expression &whole = wholes.try_emplace(id, densities.at(id)).first->second;
        whole = formulas.difference(whole, integrand);
      }
    }
    for (const auto &[id, whole] : wholes)
      model.formulas_with_constraints[id] = at_place(
        list, [&, &id = id, &whole = whole] { return formulas.density(whole, 2, id).formula; });
  }
} // namespace hpmin::internal
