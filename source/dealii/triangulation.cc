#include "dealii/triangulation.h"

#include "base/text.h"
#include "dealii/versions.h"

#include <deal.II/grid/manifold_lib.h>

namespace hpmin::internal
{
  namespace
  {
    /// The map of a cell as a manifold.
    template <int dim>
    class PolynomialCell final : public dealii::ChartManifold<dim>
    {
    public:
      explicit PolynomialCell(Polynomial geometry) : geometry(std::move(geometry)) {}

      std::unique_ptr<dealii::Manifold<dim>> clone() const override
      {
        return std::make_unique<PolynomialCell>(geometry);
      }

      dealii::Point<dim> push_forward(const dealii::Point<dim> &unit) const override
      {
        return to_point<dim>(geometry.at(to_position(unit)));
      }

      dealii::DerivativeForm<1, dim, dim>
      push_forward_gradient(const dealii::Point<dim> &unit) const override
      {
        const Doubles fields = geometry.jet(to_position(unit));
        dealii::DerivativeForm<1, dim, dim> jacobian;
        for (unsigned d = 0; d < dim; ++d)
          for (unsigned k = 0; k < dim; ++k)
            jacobian[d][k] = fields[d * (1 + dim) + 1 + k];
        return jacobian;
      }

      dealii::Point<dim> pull_back(const dealii::Point<dim> &x) const override
      {
        dealii::Point<dim> unit = to_point<dim>(centroid(geometry.shape));
        for (unsigned n_steps = 0; n_steps < 50; ++n_steps)
        {
          const dealii::Point<dim> step =
            to_point<dim>(newton_step(geometry, to_position(unit), to_position(x)));
          unit += step / std::max(1., 2 * step.norm());
          if (step.norm() < 1e-10)
            break;
        }
        return unit;
      }

      const Polynomial geometry;
    };

    /// The map of a manifold that is a PolynomialCell, or null.
    template <int dim>
    const Polynomial *chart_of(const dealii::Triangulation<dim> &triangulation,
                               const dealii::types::manifold_id id)
    {
      if (id == dealii::numbers::flat_manifold_id)
        return nullptr;
      const auto *const cell =
        dynamic_cast<const PolynomialCell<dim> *>(&triangulation.get_manifold(id));
      return cell ? &cell->geometry : nullptr;
    }

    template <int dim>
    void label_boundary(const CoarseMesh &mesh, dealii::Triangulation<dim> &triangulation)
    {
      for (const auto &cell : triangulation.cell_iterators_on_level(0))
        for (const unsigned f : cell->face_indices())
          if (cell->at_boundary(f))
          {
            std::vector<unsigned> corners;
            for (const unsigned v : reference_cell(mesh.shape).face(f).vertices)
              corners.push_back(cell->vertex_index(v));
            cell->face(f)->set_boundary_id(mesh.boundary_ids.at(vertex_set(corners)));
            if (mesh.round)
              cell->face(f)->set_all_manifold_ids(0);
          }
    }
  } // namespace

  int boundary_id(const dealii::types::boundary_id id)
  {
    if (is_inner(id))
      throw InputError(concat("boundary ids must be below ", first_inner_id, ". Renumber them."));
    return int(id);
  }

  template <int dim>
  std::unique_ptr<dealii::Manifold<dim, dim>> cell_manifold(const Polynomial &geometry)
  {
    return std::make_unique<PolynomialCell<dim>>(geometry);
  }

  template <int dim>
  void create_triangulation(const CoarseMesh &mesh, dealii::Triangulation<dim> &triangulation)
  {
    std::vector<dealii::Point<dim>> vertices;
    vertices.reserve(mesh.vertices.size());
    for (const Position &x : mesh.vertices)
      vertices.push_back(to_point<dim>(x));
    std::vector<dealii::CellData<dim>> cells(mesh.cells.size());
    for (unsigned c = 0; c < cells.size(); ++c)
    {
      std::vector<unsigned> corners = mesh.cells[c].vertices;
      if (mesh.shape == Shape::tetrahedron && is_mirrored(mesh.geometry(mesh.cells[c])))
        std::swap(corners[0], corners[1]);
      cells[c] = cell_data<dim>(corners);
      cells[c].material_id = mesh.cells[c].material;
    }
    triangulation.create_triangulation(vertices, cells, {});

    label_boundary(mesh, triangulation);
    if (mesh.round)
      triangulation.set_manifold(0, dealii::SphericalManifold<dim>());
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      if (const Polynomial &curved = mesh.cells[cell->index()].curved; curved.n_components > 0)
      {
        cell->set_all_manifold_ids(cell->index());
        triangulation.set_manifold(
          cell->index(),
          *cell_manifold<dim>(is_mirrored(curved) ? curved.restricted(mirror()) : curved));
      }
  }

  template <int dim>
  bool has_only_cell_manifolds(const dealii::Triangulation<dim> &triangulation)
  {
    const auto ids = triangulation.get_manifold_ids();
    return std::all_of(ids.begin(), ids.end(),
                       [&](const auto id) {
                         return id == dealii::numbers::flat_manifold_id ||
                                chart_of(triangulation, id);
                       });
  }

  template <int dim>
  std::optional<Polynomial>
  given_geometry(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 const Polynomial &flat)
  {
    const auto is_ours = [&](const auto &object)
    {
      return object->manifold_id() == dealii::numbers::flat_manifold_id ||
             chart_of(cell->get_triangulation(), object->manifold_id());
    };
    bool is_given = cell->level() == 0 && is_ours(cell);
    if constexpr (dim > 1)
    {
      for (const unsigned l : cell->line_indices())
        is_given &= is_ours(cell->line(l));
      for (const auto &face : cell->face_iterators())
        is_given &= is_ours(face);
    }
    const Polynomial *const chart = chart_of(cell->get_triangulation(), cell->manifold_id());
    if (!is_given || (chart && !std::equal(flat.coefficients.begin(), flat.coefficients.end(),
                                           chart->coefficients.begin())))
      return std::nullopt;
    return chart ? *chart : flat;
  }

  template <int dim>
  unsigned mapping_degree(const dealii::Triangulation<dim> &triangulation)
  {

    unsigned degree = 1;
    for (const auto id : triangulation.get_manifold_ids())
    {
      const auto *const manifold = &triangulation.get_manifold(id);
      if (const auto *const cell = dynamic_cast<const PolynomialCell<dim> *>(manifold))
        degree = std::max({degree, cell->geometry.degree, 2U});
      else if (!dynamic_cast<const dealii::FlatManifold<dim> *>(manifold))
        degree = dim == 3 ? curved_degree_in_3d : curved_degree_in_2d;
    }
    return degree;
  }

  template std::unique_ptr<dealii::Manifold<2, 2>> cell_manifold(const Polynomial &);

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template void create_triangulation(const CoarseMesh &, dealii::Triangulation<dim> &);            \
  template bool has_only_cell_manifolds(const dealii::Triangulation<dim> &);                       \
  template std::optional<Polynomial> given_geometry<dim>(                                          \
    const dealii::Triangulation<dim>::cell_iterator &, const Polynomial &);                        \
  template unsigned mapping_degree(const dealii::Triangulation<dim> &)

  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin::internal
