#include "dealii/cell_reader.h"

#include "dealii/triangulation.h"
#include "refinement/address.h"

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
  CellReader<dim>::CellReader(const dealii::Mapping<dim> &mapping, const unsigned degree,
                              const std::optional<int> root_level)
    : root_level(root_level), mapping(mapping), degree(degree),
      follows_manifolds(mapping.preserves_vertex_locations())
  {
  }

  template <int dim>
  Polynomial CellReader<dim>::sample(const Iterator &cell)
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
    Doubles coordinates;
    for (unsigned d = 0; d < dim; ++d)
      for (const dealii::Point<dim> &point : values->get_quadrature_points())
        coordinates.push_back(point[d]);
    return interpolate(Shape(dim), degree, coordinates);
  }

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
  Polynomial CellReader<dim>::geometry(const Iterator &cell)
  {
    if (is_nested(cell))
    {
      const Iterator parent = cell->parent();
      unsigned child = 0;
      while (parent->child(child) != cell)
        ++child;
      Polynomial part = geometry(parent).restricted(
        step_embedding(Shape(dim), path_step(parent->refinement_case(), child)));
      trim(part);
      return part;
    }

    Polynomial flat{Shape(dim), 1, dim};
    for (const unsigned v : cell->vertex_indices())
      for (unsigned d = 0; d < dim; ++d)
        flat(v, d) = cell->vertex(v)[d];
    if (follows_manifolds && (degree == 1 || !has_manifold(cell)))
      return flat;
    if (std::optional<Polynomial> given =
          root_level ? given_geometry<dim>(cell, flat) : std::nullopt)
      return std::move(*given);

    const Bytes key = to_bytes(flat.coefficients);
    if (const auto known = curved.find(key); known != curved.end() && follows_manifolds)
      return known->second;
    if (const auto known = curved_before.find(key); known != curved_before.end())
      return curved[key] = known->second;
    Polynomial result = sample(cell);
    if (follows_manifolds)
      std::copy(flat.coefficients.begin(), flat.coefficients.end(), result.coefficients.begin());
    trim(result);
    return curved[key] = result;
  }

  template <int dim>
  Cell CellReader<dim>::read(const Iterator &source)
  {
    Cell cell;
    cell.geometry = geometry(source);
    cell.material = source->material_id();

    for (const unsigned v : source->vertex_indices())
      cell.vertices[v] = source->vertex_index(v);
    for (const unsigned f : source->face_indices())
      if (source->at_boundary(f))
        cell.boundary[f] = boundary_id(source->face(f)->boundary_id());
    add_hanging_vertices(source, cell);
    return cell;
  }

  template class CellReader<1>;
  template class CellReader<2>;
  template class CellReader<3>;
} // namespace hpmin::internal
