#include <hpmin/read_mesh.h>

#include "api/access.h"
#include "dealii/dealii_space.h"
#include "dealii/orientation.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "mesh/placing.h"
#include "mesh_files/mesh_file.h"

namespace hpmin
{
  using namespace internal;

  struct PartNames::State
  {
    Parts find(const std::vector<Part> &parts, const std::string &name, const char *kind) const
    {
      const Part *const part = find_part(parts, name);
      if (part && !part->flaw.empty())
        throw InputError(concat(origin, ": the group ", part->label(), ' ', part->flaw));
      if (part)
        return part->ids;
      if (const Part *const group = find_part(point_groups, name))
        throw InputError(origin + ": " + point_group_message(*group));
      throw InputError(concat(origin, ": the mesh has no ", kind, " '", printable(name),
                              "'. Use one of: ", labels(parts), '.'));
    }

    std::string origin;
    std::vector<Part> materials, boundaries, point_groups;
    std::shared_ptr<const InnerParts> finder;
  };

  Parts PartNames::material(const std::string &name) const
  {
    return state->find(state->materials, name, "material");
  }

  Parts PartNames::boundary(const std::string &name) const
  {
    Parts parts = state->find(state->boundaries, name, "boundary part");
    if (const std::vector<unsigned> &ids = Access::ids(parts);
        std::any_of(ids.begin(), ids.end(), is_inner))
      Access::finder(parts) = state->finder;
    return parts;
  }

  template <int dim>
  PartNames internal::fill_triangulation(const CoarseMesh &mesh, const std::string &origin,
                                         dealii::Triangulation<dim> &triangulation)
  {
    if (triangulation.n_levels() > 0)
      throw InputError(origin + ": the triangulation to read into is not empty. Clear it first.");
    if (dimension(mesh.shape) != dim)
      throw InputError(concat(origin, ": the cells have dimension ", dimension(mesh.shape),
                              ". Read them into a triangulation of that dimension."));
    if (is_p4est(triangulation) && (is_simplex(mesh.shape) || !has_consistent_edges(mesh)))
      throw InputError(concat(
        origin, ": the cells ",
        is_simplex(mesh.shape) ? concat("are ", plural_name(mesh.shape)) : "form a twisted ring",
        ", which p4est cannot hold. Read them into a serial or a shared triangulation."));
    create_triangulation(mesh, triangulation);

    auto names = Access::make<PartNames>();
    auto &state = Access::state(names);
    using State = std::decay_t<decltype(*state)>;
    state = std::make_shared<State>(
      State{origin, mesh.materials, mesh.boundaries, mesh.point_groups, inner_parts_of(mesh)});
    return names;
  }

  template <int dim>
  PartNames read_mesh(const std::string &path, dealii::Triangulation<dim> &triangulation,
                      const Touching touching, const Tetrahedra tetrahedra, const double scale)
  {
    const std::string origin = printable_path(path);
    CoarseMesh mesh;
    Communicator(communicator_of(triangulation))
      .together(
        [&]
        {
          RawMesh raw = parse_mesh(read_file(path, "mesh file", max_mesh_file_size), origin);
          internal::scale(raw, scale);
          mesh = make_coarse_mesh(raw,
                                  is_p4est(triangulation) && dim == 2 ? CellChoice::quadrilaterals
                                                                      : CellChoice::automatic,
                                  touching);
          if (mesh.shape == Shape::tetrahedron && tetrahedra == Tetrahedra::split)
            mesh = make_coarse_mesh(raw, CellChoice::hexahedra, touching);
          orient_edges(mesh);
        });
    return fill_triangulation(mesh, origin, triangulation);
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template PartNames internal::fill_triangulation(const CoarseMesh &, const std::string &,         \
                                                  dealii::Triangulation<dim> &);                   \
  template PartNames read_mesh(const std::string &, dealii::Triangulation<dim> &, Touching,        \
                               Tetrahedra, double)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin
