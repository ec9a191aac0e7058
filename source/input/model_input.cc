#include "input/model_input.h"

#include "input/part_lists.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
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
            solution.push_back(parse(component, Scope::position, everywhere()));
          at_place(text, [&] { formulas.compile(solution, exact); });
        }
        if (!parameters[Key::exact_energy].text.empty())
          exact.energy = formulas.number(parameters[Key::exact_energy]);
        exact.norm = formulas.density(formulas.parse(parameters[Key::norm], Scope::state), 0);
        exact.exponent = formulas.number(parameters[Key::norm_exponent]);
        if (exact.exponent < 1)
          parameters[Key::norm_exponent].fail("the exponent of a norm must be at least 1.");
      }

      void read_energy()
      {
        model.is_convex = parameters.choice(Key::convex) == 1;

        const Located &text = parameters[Key::density];
        if (text.text.empty())
          text.fail(
            "the problem has no density. Add one to the section Energy, such as set Density "
            "= grad2 / 2.");
        const auto texts = PartList::materials(mesh).read(text),
                   sources = PartList::materials(mesh).read(parameters[Key::source]);

        for (const Part &material : mesh.materials)
          for (const unsigned id : material.ids)
          {
            if (texts.count(id) == 0)
              text.fail(concat("material ", material.label(),
                               " has no density. Give one for each of ", labels(mesh.materials),
                               '.'));
            const Expression density = parse_in_material(texts.at(id).formula, Scope::state, id);
            densities.insert(density);
            set_density(Term::density, density, texts.at(id).formula, id);
            if (sources.count(id) > 0)
              read_source(sources.at(id).formula, id, density);
          }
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

      void read_dirichlet()
      {
        for (const auto &[id, text] : on_boundary(Key::dirichlet))
        {
          const std::vector<Located> values = components(text);
          for (unsigned c = 0; c < model.n_components; ++c)
            if (const std::string word = folded(values[c].text); word == "exact")
              model.set({Term::dirichlet, c, formulas.field(exact_solution(values[c])[c])}, id);
            else if (word != "free" && (!word.empty() || model.n_components == 1))
              model.set({Term::dirichlet, c,
                         formulas.field(parse(values[c], Scope::position, on_part(id)))},
                        id);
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

      void read_guess()
      {
        if (!parameters[Key::initial_guess].text.empty())
          for (unsigned c = 0; c < model.n_components; ++c)
            model.initial_guess[c] = unless_zero(
              formulas.parse(components(parameters[Key::initial_guess])[c], Scope::position));
      }

    private:
      Probe everywhere() const { return {Probe::Kind::materials, ids_of(mesh.materials)}; }

      Expression parse(const Located &text, const Scope scope, const Probe &where)
      {
        const Expression e = formulas.parse(text, scope);
        at_place(text, [&] { formulas.watch_tables(e, where); });
        return e;
      }

      Expression parse_in_material(const Located &text, const Scope scope, const unsigned id)
      {
        const Expression e = parse(text, scope, {Probe::Kind::materials, {id}});
        formulas.watch_jumps(e);
        return e;
      }

      void set_density(const Term::Kind kind, const Expression density, const Located &text,
                       const unsigned id)
      {
        if (compiled.count(density) == 0)
          compiled[density] = {at_place(text, [&] { return formulas.density(density); }),
                               formulas.form(density, extent.lower, extent.upper)};
        model.set(Term::of(kind, compiled[density].first, compiled[density].second), id);
      }

      /// Returns whether there is one.
      bool set_load(const Term::Kind kind, const unsigned component, const Field &load,
                    const unsigned id)
      {
        if (load)
          model.set({kind, component, load}, id);
        return bool(load);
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

      Field unless_zero(const Expression e) const
      {
        return formulas.is_zero(e) ? Field() : formulas.field(e);
      }

      const std::vector<Expression> &exact_solution(const Located &user) const
      {
        if (solution.empty())
          user.fail("this needs the exact solution. Set Value in the section Exact solution.");
        return solution;
      }

      void read_source(const Located &text, const unsigned id, const Expression density)
      {
        const std::vector<Located> items = components(text);
        for (unsigned c = 0; c < model.n_components; ++c)
          set_load(Term::source, c,
                   folded(items[c].text) == "manufactured"
                     ? at_place(items[c],
                                [&] {
                                  return formulas.manufactured_source(density,
                                                                      exact_solution(items[c]), c);
                                })
                     : unless_zero(parse_in_material(items[c], Scope::position, id)),
                   id);
      }

      /// The formula for each id that is not periodic.
      std::map<unsigned, Located> on_boundary(const Key key) const
      {
        std::map<unsigned, Located> result;
        for (const auto &[id, entry] : PartList::boundaries(mesh).read(parameters[key]))
          if (!model.is_periodic(id))
            result[id] = entry.formula;
          else if (entry.is_named)
            entry.formula.fail("this part is periodic, so it takes no other condition. Remove it "
                               "here or in Periodic.");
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
        set_density(Term::boundary_density, density, text, id);
        return true;
      }

      Expression manufactured_flux(const Located &text, const unsigned id, const unsigned component)
      {
        if (densities.size() > 1)
          text.fail("a flux can be manufactured only if all materials have the same density. Write "
                    "it out, with nx, ny and nz.");
        return at_place(text,
                        [&]
                        {
                          return formulas.manufactured_flux(*densities.begin(),
                                                            boundary_densities[id],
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
          acts |= set_load(Term::flux, c,
                           unless_zero(may_manufacture && folded(items[c].text) == "manufactured"
                                         ? manufactured_flux(items[c], id, c)
                                         : parse(items[c], Scope::boundary, on_part(id))),
                           id);
        return acts;
      }

      const Parameters &parameters;
      const CoarseMesh &mesh;
      Formulas &formulas;
      Model &model;
      const Box extent = extent_of(mesh);
      std::vector<Expression> solution;
      std::set<Expression> densities;
      std::map<unsigned, std::optional<Expression>> boundary_densities;
      std::map<Expression, std::pair<DensityFunction, DensityForm>> compiled;
    };
  } // namespace

  void read_model(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model, ExactSolution &exact)
  {
    ModelReader reader(parameters, mesh, formulas, model);
    reader.read_exact(exact);
    reader.read_energy();
    reader.read_bounds();
    reader.read_dirichlet();
    reader.read_natural_boundary();
    reader.read_guess();
  }
} // namespace hpmin::internal
