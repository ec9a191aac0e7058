#include "input/model_input.h"

#include <algorithm>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    using Scope = Formulas::Scope;

    class ModelReader
    {
    public:
      ModelReader(const Parameters &parameters, const CoarseMesh &mesh, Model &model)
        : parameters(parameters), mesh(mesh), model(model), formulas(model.dim, model.n_components)
      {
        formulas.define_constants(parameters[Key::constants]);
      }

      void read_exact(ExactSolution &exact)
      {
        if (!parameters[Key::exact_value].text.empty())
        {
          for (const Located &component : components(parameters[Key::exact_value]))
            solution.push_back(formulas.parse(component, Scope::position));
          formulas.compile(solution, exact);
        }
        if (!parameters[Key::exact_energy].text.empty())
          exact.energy = formulas.number(parameters[Key::exact_energy]);
        exact.norm = formulas.density(formulas.parse(parameters[Key::norm], Scope::state), false);
        exact.exponent = formulas.number(parameters[Key::norm_exponent]);
        if (exact.exponent < 1)
          parameters[Key::norm_exponent].fail("the exponent of a norm must be at least 1.");
      }

      void read_energy()
      {
        const Located &text = parameters[Key::density];
        if (text.text.empty())
          text.fail(
            "the problem has no density. Add one to the section Energy, such as set Density "
            "= grad2 / 2.");
        const std::map<unsigned, Located> densities = by_part(text, mesh.materials, "material");
        const std::map<unsigned, Located> sources =
          by_part(parameters[Key::source], mesh.materials, "material");
        std::map<Expression, DensityFunction> compiled;
        for (const Part &material : mesh.materials)
          for (const unsigned id : material.ids)
          {
            if (densities.count(id) == 0)
              text.fail(concat("material ", material.label(),
                               " has no density. Give one for each of ", labels(mesh.materials),
                               '.'));
            const Expression density = formulas.parse(densities.at(id), Scope::state);
            if (compiled.count(density) == 0)
              compiled[density] = formulas.density(density);
            model.density.parts[id] = compiled[density];
            if (sources.count(id) > 0)
              read_source(sources.at(id), id, density);
          }
      }

      void read_boundary()
      {
        for (const auto &[id, text] :
             by_part(parameters[Key::dirichlet], mesh.boundaries, "boundary part"))
        {
          const std::vector<Located> values = components(text);
          for (unsigned c = 0; c < model.n_components; ++c)
            if (const std::string word = folded(values[c].text); word == "exact")
              model.dirichlet[c].parts[id] = formulas.field(exact_solution(values[c])[c]);
            else if (word != "free" && (!word.empty() || model.n_components == 1))
              model.dirichlet[c].parts[id] =
                formulas.field(formulas.parse(values[c], Scope::position));
        }

        // A flux counts only where the value is free. One that counts nowhere is a mistake.
        std::map<std::size_t, std::pair<Located, bool>> counts;
        for (const auto &[id, text] :
             by_part(parameters[Key::flux], mesh.boundaries, "boundary part"))
        {
          bool &is_used = counts.try_emplace(text.offset, text, false).first->second.second;
          const std::vector<Field> fluxes = fields(text);
          is_used |=
            std::none_of(fluxes.begin(), fluxes.end(), [](const Field &f) { return bool(f); });
          for (unsigned c = 0; c < model.n_components; ++c)
          {
            model.flux[c].parts[id] = fluxes[c];
            is_used |= !model.dirichlet[c](id);
          }
        }
        for (const auto &[offset, use] : counts)
          if (!use.second)
            use.first.fail("this flux lies where there are Dirichlet values, so it has no effect. "
                           "List the Dirichlet parts, as in left: 0, and leave this one out.");
      }

      void read_guess()
      {
        if (!parameters[Key::initial_guess].text.empty())
          model.initial_guess = fields(parameters[Key::initial_guess]);
      }

    private:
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

      std::vector<Field> fields(const Located &text)
      {
        std::vector<Field> result;
        for (const Located &component : components(text))
          result.push_back(unless_zero(formulas.parse(component, Scope::position)));
        return result;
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
          model.source[c].parts[id] =
            unless_zero(folded(items[c].text) == "manufactured"
                          ? formulas.manufactured_source(density, exact_solution(items[c]), c)
                          : formulas.parse(items[c], Scope::position));
      }

      const Part &named_part(const Located &name, const std::vector<Part> &parts,
                             const char *kind) const
      {
        if (const Part *const part = find_part(parts, name.text))
          return *part;
        std::vector<std::string> names;
        for (const Part &part : parts)
          if (!part.name.empty())
            names.push_back(printable(part.name));
        const std::string hint = suggest(name.text, names);
        name.fail(concat("the mesh has no ", kind, " '", printable(name.text), '\'',
                         find_part(mesh.inner_parts, name.text)
                           ? ": that group consists of points or of inner faces"
                           : "",
                         ". ", hint[0] == 'D' ? hint + " " : "", "Its ", kind,
                         "s are: ", labels(parts), '.'));
      }

      /// The formula for each id. A bare formula, which comes first, holds where no other does.
      std::map<unsigned, Located> by_part(const Located &list, const std::vector<Part> &parts,
                                          const char *kind) const
      {
        std::map<unsigned, Located> result;
        std::set<const Part *> seen;
        const std::vector<Located> items =
          list.text.empty() ? std::vector<Located>() : list.split(',');
        for (const Located &item : items)
        {
          const std::size_t colon = item.text.rfind(':');
          if (colon == std::string::npos && &item != &items[0])
            list.fail(std::isdigit(static_cast<unsigned char>(item.text[0]))
                        ? "this looks like a decimal comma. Write a decimal point, as in 0.5."
                        : "a part must follow this comma, as in left: 0, top: x. Components are "
                          "separated by ';'.",
                      list.text.rfind(',', item.offset - list.offset));
          const Part *const named =
            colon == std::string::npos ? nullptr : &named_part(item.part(0, colon), parts, kind);
          if (!seen.insert(named).second)
            item.fail("this part is listed twice. Keep one of its formulas.");
          for (const Part &part : parts)
            for (const unsigned id : part.ids)
              if (!named || named == &part)
                result[id] = item.part(colon + 1);
        }
        return result;
      }

      const Parameters &parameters;
      const CoarseMesh &mesh;
      Model &model;
      Formulas formulas;
      std::vector<Expression> solution;
    };
  } // namespace

  void read_model(const Parameters &parameters, const CoarseMesh &mesh, Model &model,
                  ExactSolution &exact)
  {
    ModelReader reader(parameters, mesh, model);
    reader.read_exact(exact);
    reader.read_energy();
    reader.read_boundary();
    reader.read_guess();
  }
} // namespace hpmin::internal
