#include "input/request_input.h"

#include "input/part_lists.h"

namespace hpmin::internal
{
  namespace
  {
    using Kind = Probe::Kind;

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

    class RequestReader
    {
    public:
      RequestReader(const CoarseMesh &mesh, Formulas &formulas) : mesh(mesh), formulas(formulas) {}

      void read_quantities(const Located &list)
      {
        Vocabulary words = formulas.vocabulary(Scope::constants);
        for (auto &entry : words.barred)
          if (formulas.vocabulary(Scope::anything).names.count(entry.first) > 0)
            entry.second = "a quantity is one number. Put this into at(...) or integral(...).";
        words.forms["at"] = [&](const Located &text) { return point_value(text); };
        words.forms["integral"] = [&](const Located &text) { return integral(text); };

        std::set<std::string> taken = columns;
        for (const auto &[name, text] : named_formulas(list.split(','), "quantity"))
        {
          claim(name, taken);
          const Expression e = formulas.parse(text, words);
          requests.quantities.push_back({name.text, compile(e, text, {Kind::results})});
          if (!is_function_name(name.text) &&
              words.forms.count(name.text) + words.lookups.count(name.text) == 0)
            words.names.try_emplace(name.text, e);
        }
      }

      void read_fields(const Located &list)
      {
        std::set<std::string> taken = arrays;
        for (const auto &[name, text] : named_lists(list))
        {
          claim(name, taken);
          if (text.text.empty())
            text.fail("this field has no formula. Write one like slope = sqrt(grad2).");
          DerivedField &field = requests.fields.emplace_back(DerivedField{name.text, {}});
          for (const auto &[id, entry] : PartList::materials(mesh).read(text))
            field.formulas[id] = compile(formulas.parse(entry.formula, Scope::state), entry.formula,
                                         {Kind::materials, {id}});
        }
      }

      Requests requests;

    private:
      DensityFunction compile(const Expression e, const Located &text, const Probe &where)
      {
        at_place(text, [&] { formulas.watch_tables(e, where); });
        return formulas.density(e, false);
      }

      /// Returns the variable that stands for the probe's result.
      Expression add(Probe probe, const Located &formula)
      {
        const Scope scope = probe.kind == Kind::boundary ? Scope::anything : Scope::state;
        const Expression e = formulas.parse(formula, scope);
        probe.function = compile(e, formula, probe);
        requests.probes.push_back(std::move(probe));
        return formulas.state_variable(requests.probes.size() - 1);
      }

      Expression point_value(const Located &text)
      {
        const unsigned dim = dimension(mesh.shape);
        const std::vector<Located> arguments = text.split(',');
        if (arguments.size() != 1 + dim)
          text.fail(concat("'at' takes a formula and a point. Write at(f, ",
                           std::string("x, y, z").substr(0, 3 * dim - 2), ")."));
        Probe probe{Kind::point, {}, {}, arguments[1]};
        for (unsigned d = 0; d < dim; ++d)
          probe.point[d] = formulas.number(arguments[1 + d]);
        return add(probe, arguments[0]);
      }

      Expression integral(const Located &text)
      {
        const std::vector<Located> arguments = text.split(',');
        if (arguments.size() > 2)
          text.fail("'integral' takes a formula and at most one part. Write integral(f) or "
                    "integral(f, part), and add up those over several parts.");
        return add(arguments.size() == 2 ? over_part(arguments[1])
                                         : Probe{Kind::materials, ids_of(mesh.materials)},
                   arguments[0]);
      }

      /// A material and a boundary part can have the same number or name.
      Probe over_part(const Located &name) const
      {
        const Part *const material = find_part(mesh.materials, name.text);
        const Part *const boundary = find_part(mesh.boundaries, name.text);
        const auto over = [&](const Kind kind, const Located &which) -> Probe
        {
          const PartList list =
            kind == Kind::materials ? PartList::materials(mesh) : PartList::boundaries(mesh);
          return {kind, ids_of({list.find(which)})};
        };
        if (material && boundary)
          name.fail(concat("this may mean the material ", material->label(),
                           " or the boundary part ", boundary->label(),
                           ". Write 'material' or 'boundary' before it."));
        if (material || boundary || find_part(mesh.inner_parts, name.text))
          return over(material ? Kind::materials : Kind::boundary, name);
        if (const std::string word = folded(name.text).substr(0, 9);
            word == "material " || word == "boundary ")
          return over(word == "material " ? Kind::materials : Kind::boundary, name.part(8));
        name.fail(concat("the mesh has no material or boundary part '", printable(name.text),
                         "'. Its materials are: ", labels(mesh.materials),
                         ". Its boundary parts are: ", labels(mesh.boundaries), '.'));
      }

      const CoarseMesh &mesh;
      Formulas &formulas;
    };
  } // namespace

  Requests read_requests(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas)
  {
    for (TableUse &use : formulas.table_uses)
      use.is_in_model = true;
    RequestReader reader(mesh, formulas);
    reader.read_quantities(parameters[Key::quantities]);
    reader.read_fields(parameters[Key::fields]);
    reader.requests.table_uses = std::move(formulas.table_uses);
    return std::move(reader.requests);
  }
} // namespace hpmin::internal
