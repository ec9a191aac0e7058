// Problem files in both syntaxes, with their lists of names, parts, components and quantities.

#include "input/course_input.h"
#include "input/material_input.h"
#include "input/mesh_input.h"
#include "input/request_input.h"
#include "mesh/shapes.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
try
{
  using namespace hpmin::internal;
  RawMesh raw = make_box(2, {{}, {1, 1}}, {2, 1});
  raw.cell_data["k"] = {1, {{0, {1}}, {1, {2}}}};
  Parameters parameters;
  parameters.parse(std::string(data, data + size), "input", std::nullopt);
  parameters.choice(Key::strategy);
  parameters.to_prm(false);
  Model model(2, 1 + size % 2);
  Formulas formulas(model.dim, model.n_components);
  formulas.define_table({"H"}, std::make_shared<Table>(Table("H", "table", {0, 1, 3}, {0, 2, 9})));
  declare_material_names(parameters, &raw, formulas);
  declare_step_parameter(parameters, formulas);
  formulas.define_constants(parameters.entries(Key::constants));
  formulas.define_formulas(parameters.entries(Key::definitions));
  read_parts(parameters, formulas, raw);
  CoarseMesh mesh = make_coarse_mesh(raw);
  model.periodic = read_periodic(parameters, mesh);
  read_curved(parameters, formulas, mesh);
  read_material_values(parameters, raw, mesh, formulas);
  read_course(parameters, mesh, formulas, model);
  read_goals(parameters[Key::goal], read_statement(parameters, mesh, formulas, model).requests,
             formulas);
  return 0;
}
catch (const hpmin::InputError &)
{
  return 0;
}
