#include "input/request_input.h"

#include "input/part_lists.h"

namespace hpmin::internal
{
  namespace
  {
    using Kind = Probe::Kind;
    using Take = Probe::Take;

    /// The names that convergence.csv and summary.json have already, and those of the VTU file.
    // clang-format off
    const std::set<std::string> columns = {
      "cycle", "cells", "dofs", "max_degree", "energy", "estimate", "newton_steps",
      "linear_iterations", "seconds", "energy_error", "error", "relative_error", "lp_error",
      "stop_reason", "seconds_by_phase", "peak_megabytes", "ranks", "threads", "version",
      "notices", "minimiser", "cell_shape"};
    const std::set<std::string> arrays = {
      "solution", "gradient", "degree", "predicted_reduction", "rank", "cell", "points",
      "connectivity", "offsets", "types"};
    // clang-format on

    void claim(const Located &name, std::set<std::string> &taken)
    {
      if (name.text.size() > 100)
        name.fail("this name is longer than the limit of 100 characters. Shorten it.");
      if (!taken.insert(name.text).second)
        name.fail(concat("the results have a '", name.text, "' already. Choose another name."));
    }

    /// Like named_formulas(), but an entry like "steel: u" goes on with the formula before it.
    std::vector<std::pair<Located, Located>> named_lists(const Located &list)
    {
      std::vector<std::pair<Located, Located>> result;
      for (const Located &item : list.split(','))
        if (result.empty() || item.text.find('=') <= item.text.find(':'))
          for (auto &entry : named_formulas({item}, "field"))
            result.push_back(std::move(entry));
        else
        {
          Located &formulas = result.back().second;
          formulas = list.part(formulas.offset - list.offset,
                               item.offset + item.text.size() - formulas.offset);
        }
      return result;
    }

    Probe over(const CoarseMesh &mesh, const Kind kind, const Located &name)
    {
      const PartList list =
        kind == Kind::materials ? PartList::materials(mesh) : PartList::boundaries(mesh);
      return {kind, ids_of({list.find(name)})};
    }

    class RequestReader
    {
    public:
      RequestReader(const CoarseMesh &mesh, const Model &model, Formulas &formulas)
        : mesh(mesh), model(model), n_components(model.n_components), formulas(formulas)
      {
      }

      /// `parameter` is the name of the steps', which has a column too.
      void read_quantities(const Located &list, const std::string &parameter)
      {
        Vocabulary words = formulas.vocabulary(Scope::constants);
        for (auto &entry : words.barred)
          if (formulas.vocabulary(Scope::anything).names.count(entry.first) > 0)
            entry.second = "a quantity is one number. Put this into at(...), integral(...), "
                           "mean(...), maximum(...) or minimum(...).";
        words.forms["at"] = [&](const Located &text) { return point_value(text); };
        words.forms["reaction"] = [&](const Located &text) { return reaction(text); };
        for (const auto &form : {std::pair("integral", Take::integral),
                                 {"mean", Take::mean},
                                 {"maximum", Take::maximum},
                                 {"minimum", Take::minimum}})
          words.forms[form.first] = [this, form](const Located &text)
          { return over_region(form.first, form.second, text); };

        std::set<std::string> taken = columns;
        taken.insert(parameter);
        taken.merge(eigenvalue_columns(model.n_eigenvalues));
        const auto define = [&](const Located &name, const Located &text, const Expression unbound)
        {
          const Expression e = bound(unbound, text);
          requests.quantities.push_back(
            {name.text, compile(e, text, {Kind::results}), formulas.state_variables_in(e),
             form_of(e).is_linear,
             formulas.degree_of(unbound, [&](const unsigned probe) { return degrees[probe]; })});
          if (!is_function_name(name.text) && words.lookups.count(name.text) == 0)
            words.names.try_emplace(name.text, unbound);
        };
        for (std::size_t i = 0; i < model.constraints.size(); ++i)
        {
          const Located &name = model.constraints[i].integral->place.value();
          claim(name, taken);
          define(name, name, add(multiplier_of(i), std::nullopt));
        }
        for (const auto &[name, text] : named_formulas(list.split(','), "quantity"))
        {
          claim(name, taken);
          define(name, text, formulas.parse_unbound(text, words));
        }
      }

      void read_fields(const Located &list)
      {
        std::set<std::string> taken = arrays;
        for (unsigned k = 0; k < model.n_eigenvalues; ++k)
          taken.insert(mode_name(k));
        for (const auto &[name, text] : named_lists(list))
        {
          claim(name, taken);
          if (text.text.empty())
            text.fail("this field has no formula. Write one like slope = sqrt(grad2).");
          DerivedField &field = requests.fields.emplace_back(DerivedField{name.text, {}});
          for (const auto &[formula, ids] : PartList::materials(mesh).read_by_formula(text))
          {
            const DensityFunction function = compile(
              bound(formulas.parse_unbound(formula, formulas.vocabulary(Scope::state)), formula),
              formula, {Kind::materials, ids});
            for (const unsigned id : ids)
              field.formulas[id] = function.in(id);
          }
        }
      }

      Requests requests;

    private:
      /// In the output, frozen() holds nothing back.
      Expression bound(const Expression unbound, const Located &text)
      {
        formulas.reports_previous |= formulas.dependence_of(unbound).on_previous;
        return formulas.bind(formulas.thawed(unbound), text);
      }

      DensityFunction compile(const Expression e, const Located &text, const Probe &where,
                              const unsigned order = 0)
      {
        return at_place(text,
                        [&]
                        {
                          formulas.watch_tables(e, text, where);
                          return formulas.density(e, order, text,
                                                  where.kind == Kind::boundary &&
                                                      formulas.has_parameters(e)
                                                    ? mesh.materials_at(where.ids)
                                                    : where.ids);
                        });
      }

      DensityForm form_of(const Expression e) const
      {
        constexpr Position far = {1e100, 1e100, 1e100};
        return formulas.form(e, -1 * far, far);
      }

      /// Returns the variable that stands for the probe's result.
      Expression add(Probe probe, const std::optional<double> degree)
      {
        degrees.push_back(degree);
        requests.probes.push_back(std::move(probe));
        return formulas.state_variable(requests.probes.size() - 1);
      }

      Expression add(Probe probe, const Located &formula, const bool moves = false)
      {
        const Scope scope = probe.kind == Kind::boundary ? Scope::anything : Scope::state;
        const Expression unbound = formulas.parse_unbound(formula, formulas.vocabulary(scope));
        Expression e = bound(unbound, formula);
        if (formulas.has_jump(e))
        {
          e = at_place(formula, [&] { return formulas.by_jump(e); });
          if (formulas.has_parameters(e))
            formula.fail("a jump lies between two materials, so it cannot be combined with their "
                         "constants. Use a constant of its own here.");
          probe.is_of_jump = true;
          probe.place = formula;
        }
        probe.function = compile(e, formula, probe, 1);
        probe.form = form_of(e);
        const std::vector<unsigned> used = formulas.state_variables_in(e);
        probe.uses_gradient =
          std::any_of(used.begin(), used.end(),
                      [&](const unsigned i) { return i % (1 + dimension(mesh.shape)) > 0; });
        return add(std::move(probe),
                   moves ? std::nullopt : formulas.degree_of(unbound, [](unsigned) { return 1; }));
      }

      Expression point_value(const Located &text)
      {
        const unsigned dim = dimension(mesh.shape);
        const std::vector<Located> arguments = text.split(',');
        if (arguments.size() != 1 + dim)
          text.fail(concat("'at' takes a formula and a point. Write at(f, ",
                           std::string("x, y, z").substr(0, 3 * dim - 2), ")."));
        Probe probe{Kind::point, {}, {}, arguments[1]};
        bool moves = false;
        for (unsigned d = 0; d < dim; ++d)
        {
          const Expression x =
            formulas.parse_unbound(arguments[1 + d], formulas.vocabulary(Scope::constants));
          moves |= formulas.dependence_of(x).on_parameter;
          probe.point[d] = formulas.number(formulas.bind(x, arguments[1 + d]));
        }
        return add(probe, arguments[0], moves);
      }

      Expression over_region(const char *word, const Take take, const Located &text)
      {
        const std::vector<Located> arguments = text.split(',');
        if (arguments.empty() || arguments.size() > 2)
          text.fail(concat('\'', word, "' takes a formula and at most one part. Write ", word,
                           "(f) or ", word, "(f, part), and combine those over several parts."));
        Probe probe = arguments.size() == 2 ? over_part(mesh, arguments[1])
                                            : Probe{Kind::materials, ids_of(mesh.materials)};
        probe.take = take;
        return add(probe, arguments[0]);
      }

      Expression reaction(const Located &text)
      {
        const std::vector<Located> arguments = text.split(',');
        if (arguments.size() != 2 && (arguments.size() != 1 || n_components > 1))
          text.fail(n_components > 1 ? "'reaction' takes a boundary part and a component. Write "
                                       "reaction(part, 0) for the first."
                                     : "'reaction' takes a boundary part. Write reaction(part).");
        Probe probe = PartList::boundaries(mesh).knows(arguments[0])
                        ? over(mesh, Kind::boundary, arguments[0])
                        : over_part(mesh, arguments[0]);
        probe.place = arguments[0];
        probe.take = Take::reaction;
        const double component = arguments.size() == 2 ? formulas.number(arguments[1]) : 0;
        if (component != std::round(component) || component < 0 || component >= n_components)
          arguments[1].fail(
            concat("a component is a whole number from 0 to ", n_components - 1, '.'));
        probe.component = unsigned(component);
        return add(probe, 1);
      }

      const CoarseMesh &mesh;
      const Model &model;
      const unsigned n_components;
      Formulas &formulas;
      std::vector<std::optional<double>> degrees; ///< by probe, see homogeneous_degree()
    };
  } // namespace

  // A material and a boundary part can have the same number or name.
  Probe over_part(const CoarseMesh &mesh, const Located &name)
  {
    const Part *const material = find_part(mesh.materials, name.text);
    const Part *const boundary = find_part(mesh.boundaries, name.text);
    if (material && boundary)
      name.fail(concat("this may mean the material ", material->label(), " or the boundary part ",
                       boundary->label(), ". Write 'material' or 'boundary' before it."));
    if (!boundary && PartList::materials(mesh).knows(name))
      return over(mesh, Kind::materials, name);
    if (PartList::boundaries(mesh).knows(name) || find_part(mesh.point_groups, name.text))
      return over(mesh, Kind::boundary, name);
    name.fail(concat("the mesh has no material or boundary part '", printable(name.text),
                     "'. Its materials are: ", labels(mesh.materials),
                     ". Its boundary parts are: ", labels(mesh.boundaries), '.'));
  }

  bool is_column(const std::string &name)
  {
    return columns.count(name) > 0;
  }

  Requests read_requests(const Parameters &parameters, const CoarseMesh &mesh, const Model &model,
                         Formulas &formulas)
  {
    for (TableUse &use : formulas.table_uses)
      use.is_in_model = true;
    RequestReader reader(mesh, model, formulas);
    reader.read_quantities(parameters[Key::quantities], parameters[Key::parameter].text);
    reader.read_fields(parameters[Key::fields]);
    reader.requests.table_uses = std::move(formulas.table_uses);
    return std::move(reader.requests);
  }

  std::vector<Goal> read_goals(const Located &list, const Requests &requests, Formulas &formulas)
  {
    std::vector<Goal> goals;
    for (const Located &item : list.split(','))
    {
      if (item.text.empty())
        continue;
      const std::size_t colon = item.text.find_first_of(":=");
      const Located name = item.part(0, colon);
      try
      {
        check_goal(name.text, requests);
      }
      catch (const InputError &error)
      {
        name.fail(error.what());
      }
      if (is_goal(name.text, goals))
        name.fail("this goal is named twice. Keep one.");
      Goal &goal = goals.emplace_back(Goal{name.text});
      if (colon == std::string::npos)
        continue;
      goal.absolute_tolerance = formulas.number(item.part(colon + 1));
      if (!(goal.absolute_tolerance > 0))
        item.part(colon + 1).fail("an absolute tolerance must be positive.");
    }
    return goals;
  }
} // namespace hpmin::internal
