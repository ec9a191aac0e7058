#include "dealii/cell_reader.h"

#include "base/text.h"
#include "dealii/triangulation.h"
#include "refinement/address.h"

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/manifold.h>

#include <climits>

namespace hpmin::internal
{
  namespace
  {
    template <typename Iterator>
    bool has_manifold(const Iterator &cell)
    {
      constexpr auto flat = dealii::numbers::flat_manifold_id;
      bool found = cell->manifold_id() != flat;
      if constexpr (Iterator::AccessorType::dimension > 1)
      {
        for (const unsigned l : cell->line_indices())
          found |= cell->line(l)->manifold_id() != flat;
        for (const unsigned f : cell->face_indices())
          found |= cell->face(f)->manifold_id() != flat;
      }
      return found;
    }

    template <typename Iterator>
    void add_hanging_vertices(const Iterator &source, Cell &cell)
    {
      const auto add_centre = [&](const auto &entity, const unsigned vertex)
      {
        Position centre{};
        for (const unsigned v : entity->vertex_indices())
          add_scaled(centre.data(), 1. / entity->n_vertices(),
                     cell.locate(entity->vertex_index(v))->data(), 3);
        cell.hanging.push_back({vertex, centre});
      };
      constexpr unsigned dim = Iterator::AccessorType::dimension;
      if constexpr (dim > 1)
        for (const unsigned l : source->line_indices())
          if (const auto line = source->line(l); line->has_children())
            add_centre(line, line->child(0)->vertex_index(1));
      if constexpr (dim == 3)
        for (const auto &face : source->face_iterators())
          if (face->has_children())
            add_centre(face, face->child(0)->vertex_index(3));
    }
  } // namespace

  template <int dim>
  class CellReader<dim>::Sampler
  {
  public:
    Sampler(const dealii::Mapping<dim> &mapping, const unsigned degree)
      : mapping(mapping), degree(degree)
    {
    }

    Polynomial hypercube(const Iterator &cell)
    {
      if (!values)
      {
        // A mapping of high degree is quick only on a quadrature that it knows to be a product.
        std::vector<dealii::Point<1>> points;
        for (const Position &x : quadrature(nodes(Shape::interval, degree)).points)
          points.emplace_back(x[0]);
        values.emplace(mapping, nothing, dealii::Quadrature<dim>(dealii::Quadrature<1>(points)),
                       dealii::update_quadrature_points);
      }
      values->reinit(cell);
      return through(Shape(dim), values->get_quadrature_points());
    }

    Polynomial triangle(const Iterator &cell, Polynomial geometry) const
    {
      geometry.set_degree(degree);
      for (unsigned f = 0; f < 3; ++f)
      {
        const std::vector<unsigned> &ends = reference_cell(Shape::triangle).face(f).vertices;
        std::vector<dealii::Point<dim>> points;
        for (const Position &t : quadrature(nodes(Shape::interval, degree)).points)
          points.push_back(
            cell->get_triangulation()
              .get_manifold(cell->face(f)->manifold_id())
              .get_intermediate_point(cell->vertex(ends[0]), cell->vertex(ends[1]), t[0]));
        const Polynomial edge = through(Shape::interval, points);
        for (unsigned k = 2; k <= degree; ++k)
          for (unsigned d = 0; d < dim; ++d)
            geometry(basis(Shape::triangle).trace_modes[3 + f][k], d) = edge(k, d);
      }
      return geometry;
    }

  private:
    Polynomial through(const Shape shape, const std::vector<dealii::Point<dim>> &points) const
    {
      Doubles coordinates;
      for (unsigned d = 0; d < dim; ++d)
        for (const dealii::Point<dim> &point : points)
          coordinates.push_back(point[d]);
      return interpolate(shape, degree, coordinates);
    }

    const dealii::Mapping<dim> &mapping;
    unsigned degree;
    dealii::FE_Nothing<dim> nothing;
    std::optional<dealii::FEValues<dim>> values;
  };

  template <int dim>
  CellReader<dim>::CellReader(const dealii::Mapping<dim> &mapping, const unsigned degree,
                              const std::optional<int> root_level)
    : root_level(root_level), degree(degree),
      follows_manifolds(mapping.preserves_vertex_locations()),
      sampler(std::make_unique<Sampler>(mapping, degree))
  {
  }

  template <int dim>
  CellReader<dim>::~CellReader() = default;

  template <int dim>
  void CellReader<dim>::start_new_mesh()
  {
    curved_before = std::exchange(curved, {});
    if (!follows_manifolds)
      curved_before.clear();
  }

  template <int dim>
  bool CellReader<dim>::is_nested(const Iterator &cell) const
  {
    return root_level && cell->level() > *root_level && has_manifold(ancestor(cell, *root_level));
  }

  template <int dim>
  typename CellReader<dim>::Iterator CellReader<dim>::ancestor(Iterator cell, const int level)
  {
    while (cell->level() > level)
      cell = cell->parent();
    return cell;
  }

  template <int dim>
  Polynomial CellReader<dim>::geometry(const Iterator &cell, const Shape shape)
  {
    if (is_nested(cell))
    {
      const Iterator parent = cell->parent();
      unsigned child = 0;
      while (parent->child(child) != cell)
        ++child;
      Polynomial part =
        geometry(parent, shape)
          .restricted(step_embedding(shape, path_step(parent->refinement_case(), child)));
      trim(part);
      return part;
    }

    Polynomial flat(shape, 1, dim);
    for (const unsigned v : cell->vertex_indices())
      for (unsigned d = 0; d < dim; ++d)
        flat(v, d) = cell->vertex(v)[d];
    if (follows_manifolds && (degree == 1 || !has_manifold(cell)))
      return flat;
    if (std::optional<Polynomial> given =
          root_level ? given_geometry<dim>(cell, flat) : std::nullopt)
      return std::move(*given);

    Bytes key;
    put_sequence(key, flat.coefficients);
    if (const auto known = curved.find(key); known != curved.end() && follows_manifolds)
      return known->second;
    if (const auto known = curved_before.find(key); known != curved_before.end())
      return curved[key] = known->second;
    Polynomial result =
      shape == Shape::triangle ? sampler->triangle(cell, flat) : sampler->hypercube(cell);
    if (follows_manifolds)
      std::copy(flat.coefficients.begin(), flat.coefficients.end(), result.coefficients.begin());
    trim(result);
    return curved[key] = result;
  }

  template <int dim>
  Cell CellReader<dim>::read(const Iterator &source, const unsigned depth, const unsigned max_depth)
  {
    Cell cell;
    cell.geometry = geometry(source, source->n_vertices() == 3 ? Shape::triangle : Shape(dim));
    cell.material = source->material_id();
    cell.allowed_cuts = depth < max_depth ? resolvable_cuts(cell.geometry) : 0;
    for (const unsigned v : source->vertex_indices())
      cell.vertices[v] = source->vertex_index(v);
    for (const unsigned f : source->face_indices())
      if (source->at_boundary(f))
      {
        if (source->face(f)->boundary_id() >= INT_MAX)
          throw InputError(concat("boundary ids must be below ", INT_MAX, ". Renumber them."));
        cell.boundary[f] = int(source->face(f)->boundary_id());
      }
    add_hanging_vertices(source, cell);
    return cell;
  }

  template <int dim>
  unsigned sampling_degree(const dealii::Mapping<dim> &mapping)
  {
    if (const auto *const polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping))
      return std::min(polynomial->get_degree(), max_cell_degree);
    return dynamic_cast<const dealii::MappingCartesian<dim> *>(&mapping) ? 1 : dim == 3 ? 8 : 10;
  }

  template class CellReader<1>;
  template class CellReader<2>;
  template class CellReader<3>;
  template unsigned sampling_degree(const dealii::Mapping<1> &);
  template unsigned sampling_degree(const dealii::Mapping<2> &);
  template unsigned sampling_degree(const dealii::Mapping<3> &);
} // namespace hpmin::internal
