#include "space/lineage.h"

namespace hpmin::internal
{
  // Where cells follow a manifold, a child has other coordinates on it than its part of the parent.
  // The twin of a periodic face is far away, and has the same.
  Position Wall::normal(Position unit, const Position &x) const
  {
    const unsigned dim = geometry.n_components;
    const double size = bounding_box(geometry).diameter();
    for (unsigned n_steps = 0; n_steps < 20 && geometry.degree > 1; ++n_steps)
    {
      const Doubles jet = geometry.jet(unit);
      std::array<Position, 3> fields{};
      for (unsigned i = 0; i < dim * dim; ++i)
        fields[i % dim][i / dim] = jet[i];
      const auto &[here, a, b] = fields;
      Position step = {dot(a, x - here), dot(b, x - here)};
      Cholesky({dot(a, a), dot(a, b), dot(a, b), dot(b, b)}, 2, 2).solve(step.data());
      if (norm(step) < 1e-11 || norm(x - here) > size / 2)
        break;
      unit = unit + step;
    }
    const Position direction = normals.at(unit);
    return 1 / norm(direction) * direction;
  }

  unsigned faces_at(const Shape shape, const Entity &entity)
  {
    const ReferenceCell &reference = reference_cell(shape);
    unsigned bits = 0;
    for (unsigned f = 0; f < reference.faces.size(); ++f)
      bits |= unsigned(reference.face(f).contains(entity)) << f;
    return bits;
  }

  Lineage::Lineage(std::shared_ptr<const Root> root, const Shape shape)
    : root(std::move(root)), shape(shape)
  {
    const ReferenceCell &reference = reference_cell(shape);
    for (unsigned v = 0; v < reference.vertices.size(); ++v)
      faces[v] = faces_at(shape, reference.entities[v]);
  }

  unsigned Lineage::faces_holding(const unsigned vertex_set) const
  {
    unsigned bits = ~0U;
    for (unsigned v = 0; v < n_modes(shape, 1); ++v)
      bits &= vertex_set >> v & 1 ? faces[v] : ~0U;
    return bits;
  }

  // Each step is taken by itself, as the whole embedding runs out of digits.
  Lineage Lineage::part(const Embedding &inner) const
  {
    const ReferenceCell &reference = reference_cell(shape);
    Lineage result = *this;
    result.embedding = embedding * inner;
    for (unsigned v = 0; v < reference.vertices.size(); ++v)
    {
      const Position x = inner(reference.vertices[v]);
      unsigned vertex_set = ~0U;
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (std::abs(dot(reference.normals[f],
                         x - reference.vertices[reference.face(f).vertices[0]])) < 1e-9)
          vertex_set &= reference.face(f).vertex_set;
      result.faces[v] = faces_holding(vertex_set);
    }
    return result;
  }

  std::optional<unsigned> Lineage::face_of_root(const unsigned face) const
  {
    const unsigned bits = faces_holding(reference_cell(shape).face(face).vertex_set);
    for (unsigned f = 0; f < 6; ++f)
      if (bits >> f & 1)
        return f;
    return std::nullopt;
  }

  const Root::Place *Lineage::place(const unsigned entity) const
  {
    const auto entry =
      root->places.find(faces_holding(reference_cell(shape).entities[entity].vertex_set));
    return entry == root->places.end() ? nullptr : &entry->second;
  }

  unsigned Lineage::side(const unsigned entity, const unsigned viewer) const
  {
    const Root::Place *const own = place(entity);
    return own && own->sides ? own->sides->at(viewer) : 0;
  }

  bool Lineage::matters() const
  {
    for (unsigned v = 0; v < n_modes(shape, 1); ++v)
      if (place(v))
        return true;
    return false;
  }

  std::shared_ptr<const Lineage> lineage_of_part(const std::shared_ptr<const Lineage> &whole,
                                                 const Embedding &part)
  {
    if (!whole)
      return nullptr;
    const Lineage result = whole->part(part);
    return result.matters() ? std::make_shared<Lineage>(result) : nullptr;
  }
} // namespace hpmin::internal
