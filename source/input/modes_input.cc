#include "input/modes_input.h"

#include "input/part_lists.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// In one material. One formula serves all components.
    std::vector<Field> masses_of(const Located &text, const unsigned id,
                                 const unsigned n_components, Formulas &formulas)
    {
      const std::vector<Located> items = text.split(';');
      if (items.size() != 1 && items.size() != n_components)
        text.fail(concat("this lists ", items.size(), " where the problem has Components = ",
                         n_components, ". Give one formula for all, or one for each."));
      std::vector<Field> fields;
      for (const Located &item : items)
      {
        const Expression unbound = formulas.parse_unbound(item, formulas.vocabulary(Scope::source));
        formulas.watch_steps(unbound, 0);
        const Expression mass = formulas.in_material(formulas.bind(unbound, item), id);
        if (formulas.number(mass) <= 0)
          item.fail("a mass must be positive. Check its signs.");
        formulas.watch_tables(mass, item, {Probe::Kind::materials, {id}});
        formulas.watch_jumps(mass);
        fields.push_back(formulas.field(mass, id));
      }
      fields.resize(n_components, fields[0]);
      return fields;
    }
  } // namespace

  void read_modes(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                  Model &model)
  {
    const Located &count = parameters[Key::count], &list = parameters[Key::mass];
    const double number =
      count.text.empty()
        ? 0
        : formulas.number(formulas.parse_unbound(count, formulas.vocabulary(Scope::constants)));
    if (!(number >= 0 && number <= Model::max_eigenvalues && number == std::round(number)))
      count.fail(concat("this must be one whole number from 0 to ", Model::max_eigenvalues, '.'));
    model.n_eigenvalues = unsigned(number);
    if (model.n_eigenvalues == 0 &&
        (list.text.empty() || list.text == declarations()[unsigned(Key::mass)].default_value))
      return;

    model.place_of_mass = list;
    for (const auto &[text, ids] : PartList::materials(mesh).read_by_formula(list))
      for (const unsigned id : ids)
        model.mass.by_id[id] = at_place(
          text, [&, &text = text] { return masses_of(text, id, model.n_components, formulas); });
    for (const Part &material : mesh.materials)
      for (const unsigned id : material.ids)
        if (!model.mass.in(id))
          list.fail(concat("material ", material.label(), " has no mass. Give one for each of ",
                           labels(mesh.materials), '.'));
  }
} // namespace hpmin::internal
