#include "input/model_input.h"

#include "input/constraint_input.h"
#include "input/modes_input.h"
#include "input/part_lists.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    constexpr const char *periodic_message =
      "this part is periodic, so it takes no other condition. Remove it here or in Periodic.";

    constexpr const char *no_exact_solution =
      "this needs the exact solution. Set Value in the section Exact solution.";

    Probe on_part(const unsigned id)
    {
      return {Probe::Kind::boundary, {id}};
    }

    Box extent_of(const CoarseMesh &mesh)
    {
      Box box{mesh.vertices[0], mesh.vertices[0]};
      for (const CoarseMesh::Cell &cell : mesh.cells)
      {
        const auto [lower, upper] = enclosing_box(mesh.geometry(cell));
        box.extend(lower);
        box.extend(upper);
      }
      return box;
    }

    class ModelReader
    {
    public:
      ModelReader(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model)
        : parameters(parameters), mesh(mesh), formulas(formulas), model(model)
      {
      }

      void read_exact(ExactSolution &exact)
      {
        if (const Located &text = parameters[Key::exact_value]; !text.text.empty())
        {
          for (const Located &component : components(text))
          {
            unbound_solution.push_back(
              formulas.parse_unbound(component, formulas.vocabulary(Scope::position)));
            solution.push_back(bound(unbound_solution.back(), component, everywhere()));
          }
          at_place(text, [&] { formulas.compile(solution, exact); });
        }
        if (!parameters[Key::exact_energy].text.empty())
          exact.energy = formulas.number(parameters[Key::exact_energy]);
        exact.norm = formulas.density(formulas.parse(parameters[Key::norm], Scope::norm), 0);
        exact.exponent = formulas.number(parameters[Key::norm_exponent]);
        if (exact.exponent < 1)
          parameters[Key::norm_exponent].fail("the exponent of a norm must be at least 1.");
      }

      // It comes first, as previous() may stand for it.
      void read_initial_value()
      {
        const auto entries =
          PartList::materials(mesh).read_by_formula(parameters[Key::initial_value]);
        for (const auto &[text, ids] : entries)
        {
          std::vector<Expression> values;
          for (const Located &item : components(text))
            values.push_back(initial_value(item, values.size()));
          for (const unsigned id : ids)
            for (const Expression value : values)
              model.initial_value.by_id[id].push_back(
                at_place(text, [&] { return formulas.field(value, id); }));
          if (entries.size() == 1 && ids == ids_of(mesh.materials) &&
              std::none_of(values.begin(), values.end(),
                           [&](const Expression e) { return formulas.has_parameters(e); }))
            formulas.initial_value = values;
        }
      }

      void read_energy()
      {
        model.is_convex = parameters.choice(Key::convex) == 1;

        const Located &text = parameters[Key::density];
        if (text.text.empty())
          text.fail(
            "the problem has no density. Add one to the section Energy, such as set Density "
            "= grad2 / 2.");
        for (const auto &[formula, ids] : PartList::materials(mesh).read_by_formula(text))
        {
          const Expression density = parse_in_materials(formula, Scope::state, ids);
          for (const unsigned id : ids)
            model.set(density_term(Term::density, densities[id] = density, formula, id), id);
        }
        for (const Part &material : mesh.materials)
          for (const unsigned id : material.ids)
            if (densities.count(id) == 0)
              text.fail(concat("material ", material.label(),
                               " has no density. Give one for each of ", labels(mesh.materials),
                               '.'));

        read_capacity();
        for (const auto &[formula, ids] :
             PartList::materials(mesh).read_by_formula(parameters[Key::source]))
          read_source(formula, ids);
      }

      void read_bounds()
      {
        for (const auto &[key, kind] : {std::pair(Key::lower_bound, Term::lower_bound),
                                        {Key::upper_bound, Term::upper_bound}})
          for (unsigned c = 0; c < model.n_components && !parameters[key].text.empty(); ++c)
            if (const Located text = components(parameters[key])[c];
                !text.text.empty() && folded(text.text) != "free")
            {
              Term bound{kind, c, formulas.field(parse(text, Scope::position, everywhere()))};
              bound.place = text;
              model.set(bound);
            }
      }

      // A number alone stands for a part of the boundary, as a slip must not hold a whole body.
      void read_dirichlet()
      {
        const auto is_material = [&](const Located &name)
        {
          return !PartList::boundaries(mesh).knows(name) && !to_number(name.text) &&
                 PartList::materials(mesh).knows(name);
        };
        for (const auto &[id, text] : on_boundary(Key::dirichlet, is_material))
          hold(Term::dirichlet, text, on_part(id));
        for (const auto &[text, ids] : PartList::materials(mesh).read_by_formula(
               parameters[Key::dirichlet], std::not_fn(is_material)))
          if (text.offset > parameters[Key::dirichlet].offset) // a bare formula is not for them
            hold(Term::held_material, text, {Probe::Kind::materials, ids});
      }

      void read_sliding()
      {
        for (const Located &name : parameters[Key::sliding].split(','))
        {
          if (name.text.empty())
            continue;
          if (model.n_components < model.dim || model.dim == 1)
            name.fail("only a displacement can slide, which needs two or three dimensions and a "
                      "component for each. Set Components, or give a Dirichlet value.");
          for (const unsigned id : PartList::boundaries(mesh).find(name).ids)
          {
            if (model.is_periodic(id))
              name.fail(periodic_message);
            model.set({Term::sliding, 0, formulas.field(formulas.parse({"0"}, Scope::constants))},
                      id);
          }
        }
      }

      void read_interfaces()
      {
        const Located &list = parameters[Key::interface];
        if (!list.text.empty() && list.split(',')[0].text.find(':') == std::string::npos)
          list.fail(
            "an interface needs a group of inner faces. Write a list like glue: jump(u)^2 / 2.");
        for (const auto &[text, ids] : PartList::boundaries(mesh).read_by_formula(list))
        {
          if (!is_inner(*ids.rbegin()))
            text.fail("this part has no inner faces, so u cannot jump there. If two bodies only "
                      "touch there, set Touching = join in the section Mesh.");
          Probe where{Probe::Kind::boundary, {ids.lower_bound(first_inner_id), ids.end()}};
          where.is_of_jump = true;
          const Expression given = formulas.bind(parse_unbound(text, Scope::interface), text);
          const Expression density = at_place(text, [&] { return formulas.by_jump(given); });
          at_place(text, [&, &text = text] { formulas.watch_tables(density, text, where); });
          for (const unsigned id : where.ids)
            model.set(density_term(Term::interface, density, text, {}), id);
        }
      }

      void read_natural_boundary()
      {
        read_natural(Key::boundary_density, "density",
                     [&](const Located &text, const unsigned id)
                     { return read_boundary_density(text, id); });
        read_natural(Key::flux, "flux",
                     [&](const Located &text, const unsigned id) { return read_flux(text, id); });
      }

      void read_constraints()
      {
        internal::read_constraints(parameters[Key::constraints], mesh, extent, densities, formulas,
                                   model);
      }

      void read_guess()
      {
        const Located &text = parameters[Key::initial_guess];
        for (unsigned c = 0; c < model.n_components; ++c)
          if (!text.text.empty() && text.text != "0")
            model.initial_guess[c] =
              unless_zero(formulas.parse(components(text)[c], Scope::position));
          else if (!formulas.initial_value.empty())
            model.initial_guess[c] = unless_zero(formulas.initial_value[c]);
      }

    private:
      Probe everywhere() const { return {Probe::Kind::materials, ids_of(mesh.materials)}; }

      Expression bound(const Expression unbound, const Located &text, const Probe &where)
      {
        const Expression e = formulas.bind(unbound, text);
        at_place(text, [&] { formulas.watch_tables(e, text, where); });
        return e;
      }

      /// A formula of the model. Only a density may use the unknown.
      Expression parse_unbound(const Located &text, const Scope scope)
      {
        const Expression e = formulas.parse_unbound(text, formulas.vocabulary(scope));
        const bool is_density =
          scope == Scope::state || scope == Scope::trace || scope == Scope::interface;
        formulas.watch_steps(e, is_density ? 2 : 1);
        return e;
      }

      Expression parse(const Located &text, const Scope scope, const Probe &where)
      {
        return bound(parse_unbound(text, scope), text, where);
      }

      Expression initial_value(const Located &item, const unsigned component)
      {
        const bool is_exact = folded(item.text) == "exact";
        if (is_exact && parameters[Key::exact_value].text.empty())
          item.fail(no_exact_solution);
        const Located text = is_exact ? components(parameters[Key::exact_value])[component] : item;
        const Expression e = formulas.parse_unbound(text, formulas.vocabulary(Scope::source));
        if (const Dependence own = formulas.dependence_of(e); own.on_previous || own.on_frozen)
          text.fail("no solution comes before the initial value. Write it in the position.");
        return formulas.bind_at(0, e, text);
      }

      /// One formula serves all components.
      void read_capacity()
      {
        const Located &list = parameters[Key::capacity];
        for (const auto &[text, ids] : PartList::materials(mesh).read_by_formula(list))
        {
          std::vector<Expression> values;
          for (const Located &item : text.split(';').size() == 1
                                       ? std::vector(model.n_components, text)
                                       : components(text))
          {
            const Expression e =
              formulas.frozen(formulas.parse_unbound(item, formulas.vocabulary(Scope::state)));
            formulas.watch_steps(e, 0);
            values.push_back(bound(e, item, {Probe::Kind::materials, ids}));
            formulas.watch_jumps(values.back());
          }
          for (const unsigned id : ids)
            at_place(text, [&, &text = text] { set_capacity(capacities[id] = values, text, id); });
        }
        for (const Part &material : mesh.materials)
          if (!list.text.empty() && capacities.count(material.ids[0]) == 0)
            list.fail(concat("material ", material.label(),
                             " has no capacity. Give one for each of ", labels(mesh.materials),
                             ", if need be 0."));
      }

      void set_capacity(const std::vector<Expression> &values, const Located &text,
                        const unsigned id)
      {
        std::vector<Field> &fields = model.capacity.by_id[id];
        for (const Expression value : values)
        {
          if (formulas.number(formulas.in_material(value, id)) < 0)
            text.fail("a capacity must not be negative. Check its signs.");
          fields.push_back(formulas.field(value, id));
        }
        if (!std::all_of(fields.begin(), fields.end(), std::mem_fn(&Field::constant)))
          model.formulas_with_capacity[id] =
            formulas.density(formulas.with_capacities(densities[id], values), 2, id).formula;
      }

      Expression parse_in_materials(const Located &text, const Scope scope,
                                    const std::set<unsigned> &ids)
      {
        const Expression e = parse(text, scope, {Probe::Kind::materials, ids});
        std::set<Expression> variants;
        for (const unsigned id : ids)
          variants.insert(at_place(text, [&] { return formulas.in_material(e, id); }));
        for (const Expression variant : variants)
          formulas.watch_jumps(variant);
        return e;
      }

      const DensityForm &form_of(const Expression density)
      {
        if (forms.count(density) == 0)
          forms[density] = formulas.form(density, extent.lower, extent.upper);
        return forms[density];
      }

      Term density_term(const Term::Kind kind, const Expression density, const Located &text,
                        const std::optional<unsigned> material)
      {
        return at_place(text,
                        [&]
                        {
                          return Term::of(
                            kind, formulas.density(density, 2, material),
                            form_of(material ? formulas.in_material(density, *material) : density));
                        });
      }

      /// Sets a term on a face, for each material at that if its formula needs to know it.
      void set_on_face(const Expression e, const unsigned id,
                       const std::function<Term(std::optional<unsigned>)> &term_in)
      {
        if (!formulas.has_parameters(e))
          return model.set(term_in({}), id);
        const auto terms = std::make_shared<std::map<unsigned, Term>>();
        for (const unsigned material :
             mesh.materials_at({id, model.jumps_at(int(id)) ? other_bank(id) : id}))
          terms->emplace(material, term_in(material));
        Term term = terms->begin()->second;
        term.form = term.is_density() ? form_of(e) : term.form;
        term.by_material = terms;
        model.set(term, id);
      }

      void hold(const Term::Kind kind, const Located &text, const Probe &where)
      {
        const std::vector<Located> values = components(text);
        for (unsigned c = 0; c < model.n_components; ++c)
          if (const std::string word = folded(values[c].text);
              word != "free" && (!word.empty() || model.n_components == 1))
          {
            const Field field =
              formulas.field(word == "exact" ? exact_solution(values[c])[c]
                                             : parse(values[c], Scope::position, where));
            for (const unsigned id : where.ids)
              model.set({kind, c, field}, id);
          }
      }

      /// One formula for each component. A word, or 0, stands for all.
      std::vector<Located> components(const Located &text) const
      {
        std::vector<Located> items = text.split(';');
        const std::set<std::string> for_all = {"0", "exact", "manufactured", "free"};
        if (items.size() == 1 && for_all.count(folded(text.text)) > 0)
          items.resize(model.n_components, text);
        if (items.size() != model.n_components)
          text.fail(concat("this lists ", items.size(), " where the problem has Components = ",
                           model.n_components, ". Give one formula for each, separated by ';'."));
        return items;
      }

      Field unless_zero(const Expression e)
      {
        return formulas.is_zero(e) ? Field() : formulas.field(e);
      }

      const std::vector<Expression> &exact_solution(const Located &user)
      {
        if (solution.empty())
          user.fail(no_exact_solution);
        for (const Expression component : unbound_solution)
          formulas.watch_steps(component, 1);
        return solution;
      }

      Field manufactured_source(const Located &text, const unsigned component, const unsigned id)
      {
        const std::vector<Expression> &exact = exact_solution(text);
        std::optional<std::pair<Expression, Expression>> storage;
        if (capacities.count(id) > 0)
          storage = {formulas.in_material(capacities[id][component], id),
                     formulas.rate_of(unbound_solution[component], text)};
        return formulas.manufactured_source(formulas.in_material(densities[id], id), exact,
                                            component, id, storage);
      }

      void read_source(const Located &text, const std::set<unsigned> &ids)
      {
        const std::vector<Located> items = components(text);
        for (unsigned c = 0; c < model.n_components; ++c)
        {
          const bool is_manufactured = folded(items[c].text) == "manufactured";
          const Expression given =
            is_manufactured ? 0 : parse_in_materials(items[c], Scope::source, ids);
          const auto source_in = [&](const unsigned id)
          {
            if (is_manufactured)
              return manufactured_source(items[c], c, id);
            return formulas.is_zero(formulas.in_material(given, id)) ? Field()
                                                                     : formulas.field(given, id);
          };
          for (const unsigned id : ids)
            if (const Field source = at_place(items[c], [&] { return source_in(id); }))
              model.set({Term::source, c, source}, id);
        }
      }

      /// The formula for each id that is not periodic.
      std::map<unsigned, Located>
      on_boundary(const Key key, const std::function<bool(const Located &)> &skips = {}) const
      {
        std::map<unsigned, Located> result;
        for (const auto &[id, entry] : PartList::boundaries(mesh).read(parameters[key], skips))
          if (!model.is_periodic(id))
            result[id] = entry.formula;
          else if (entry.part)
            entry.formula.fail(periodic_message);
        return result;
      }

      /// Such terms count only where the value is free. One that counts nowhere is a mistake,
      /// unless it is zero. `read` returns whether it is not.
      template <typename Read>
      void read_natural(const Key key, const char *name, const Read &read)
      {
        std::map<std::size_t, std::pair<Located, bool>> counts;
        for (const auto &[id, text] : on_boundary(key))
        {
          bool &is_used = counts.try_emplace(text.offset, text, false).first->second.second;
          is_used |= !read(text, id) || model.is_natural(id);
        }
        for (const auto &[offset, use] : counts)
          if (!use.second)
            use.first.fail(
              concat("this ", name,
                     " lies where there are Dirichlet values, so it has no effect. "
                     "List the Dirichlet parts, as in left: 0, and leave this one out."));
      }

      bool read_boundary_density(const Located &text, const unsigned id)
      {
        if (const std::vector<Located> items = text.split(';'); items.size() > 1)
          items[1].fail("a density is one formula for all components. Add their terms up.");
        const Expression density = parse(text, Scope::trace, on_part(id));
        if (formulas.is_zero(density))
          return false;
        boundary_densities[id] = density;
        set_on_face(density, id,
                    [&](const std::optional<unsigned> material)
                    { return density_term(Term::boundary_density, density, text, material); });
        return true;
      }

      Expression manufactured_flux(const Located &text, const unsigned id, const unsigned component)
      {
        const Expression density = densities.begin()->second;
        if (is_inner(id))
          text.fail("a flux on inner faces cannot be manufactured. Write it out.");
        if (std::any_of(densities.begin(), densities.end(),
                        [&](const auto &entry) { return entry.second != density; }))
          text.fail("a flux can be manufactured only if all materials have the same density. Write "
                    "it out, with nx, ny and nz.");
        return at_place(text,
                        [&]
                        {
                          return formulas.manufactured_flux(density, boundary_densities[id],
                                                            exact_solution(text), component);
                        });
      }

      bool read_flux(const Located &text, const unsigned id)
      {
        const std::vector<Located> items = components(text);
        const bool may_manufacture =
          formulas.vocabulary(Scope::boundary).names.count("manufactured") == 0;
        bool acts = false;
        for (unsigned c = 0; c < model.n_components; ++c)
        {
          const Expression flux = may_manufacture && folded(items[c].text) == "manufactured"
                                    ? manufactured_flux(items[c], id, c)
                                    : parse(items[c], Scope::boundary, on_part(id));
          if (formulas.is_zero(flux))
            continue;
          acts = true;
          set_on_face(flux, id,
                      [&](const std::optional<unsigned> material) -> Term {
                        return {Term::flux, c,
                                at_place(items[c], [&] { return formulas.field(flux, material); })};
                      });
        }
        return acts;
      }

      const Parameters &parameters;
      const CoarseMesh &mesh;
      Formulas &formulas;
      Model &model;
      const Box extent = extent_of(mesh);
      std::vector<Expression> solution, unbound_solution;
      std::map<unsigned, std::vector<Expression>> capacities; ///< by material
      std::map<unsigned, Expression> densities; ///< by material, without its constants put in
      std::map<unsigned, std::optional<Expression>> boundary_densities;
      std::map<Expression, DensityForm> forms;
    };
  } // namespace

  void read_model(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model, ExactSolution &exact)
  {
    ModelReader reader(parameters, mesh, formulas, model);
    formulas.bind_materials(parameters[Key::materials]);
    reader.read_initial_value();
    reader.read_exact(exact);
    reader.read_energy();
    reader.read_bounds();
    reader.read_dirichlet();
    reader.read_sliding();
    reader.read_interfaces();
    reader.read_natural_boundary();
    reader.read_constraints();
    reader.read_guess();
    read_modes(parameters, mesh, formulas, model);
    try
    {
      model.check_combination();
    }
    catch (const InputError &error)
    {
      parameters[model.n_eigenvalues > 0 ? Key::count : Key::constraints].fail(error.what());
    }
    if (formulas.dependence.on_frozen)
      model.frozen = formulas.frozen_slot();
  }
} // namespace hpmin::internal
