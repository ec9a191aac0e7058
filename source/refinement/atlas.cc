#include "refinement/atlas.h"

namespace hpmin::internal
{
  namespace
  {
    /// The vertex of `to` that is a vertex of `from`, if they share it.
    std::optional<unsigned> same_vertex(const Cell &from, const unsigned vertex, const Cell &to)
    {
      for (unsigned v = 0; v < n_modes(to.shape(), 1); ++v)
        if (to.vertices[v] == from.vertices[vertex])
          return v;
      return std::nullopt;
    }

    /// A tile on the entity of `from` that starts at a vertex and runs along some directions, in
    /// the coordinates of `to`. There is none unless they share that entity.
    std::optional<Tile> image(const Tile &tile, const unsigned origin, const Cut along,
                              const Cell &from, const Cell &to)
    {
      const unsigned start = *same_vertex(from, origin, to);
      Tile result;
      for (unsigned e = 0; e < 3; ++e)
        result.lower[e] = result.upper[e] = (start >> e & 1) * Tile::one;

      unsigned far = start;
      for (unsigned d = 0; d < 3; ++d)
        if (along >> d & 1)
        {
          const std::optional<unsigned> end = same_vertex(from, origin | 1U << d, to);
          const unsigned step = end.value_or(start) ^ start, e = step / 2;
          if (step != 1U << e)
            return std::nullopt;
          result.lower[e] = start & step ? Tile::one - tile.upper[d] : tile.lower[d];
          result.upper[e] = result.lower[e] + tile.width(d);
          far ^= step;
        }
      return to.vertices[far] == from.vertices[origin | along] ? std::optional(result)
                                                               : std::nullopt;
    }
  } // namespace

  Tile Tile::part(const Position &from, const Position &to) const
  {
    Tile result{root};
    for (unsigned d = 0; d < 3; ++d)
    {
      result.lower[d] = lower[d] + width(d) / 2 * unsigned(2 * from[d]);
      result.upper[d] = lower[d] + width(d) / 2 * unsigned(2 * to[d]);
    }
    return result;
  }

  Tile Tile::child(const Cut cut, unsigned index) const
  {
    Tile result = *this;
    for (unsigned d = 0; d < 3; ++d)
      if (cut >> d & 1)
        (std::exchange(index, index / 2) % 2 ? result.lower : result.upper)[d] =
          lower[d] + width(d) / 2;
    return result;
  }

  std::optional<Tile> Tile::whole_under(const Cut cut) const
  {
    Tile result = *this;
    for (unsigned d = 0; d < 3; ++d)
      if (cut >> d & 1)
      {
        if (width(d) == one || (lower[d] & width(d)) != 0)
          return std::nullopt;
        result.upper[d] += width(d);
      }
    return result;
  }

  Cut Tile::cut_to_fit(const Tile &side) const
  {
    Cut wider = 0, far_wider = 0;
    bool is_narrower = false;
    for (unsigned d = 0; d < 3; ++d)
      if (side.width(d) > 0)
      {
        wider |= Cut(width(d) > side.width(d)) << d;
        far_wider |= Cut(width(d) > 2 * side.width(d)) << d;
        is_narrower |= width(d) < side.width(d);
      }
    return is_narrower ? wider : far_wider;
  }

  Tile tile_at(const std::string &address, const unsigned dim)
  {
    Tile tile{coarse_number(address)};
    std::fill_n(tile.upper.begin(), dim, Tile::one);
    for (const char step : std::string_view(address).substr(coarse_address_length))
      tile = tile.child(cut_of(step), step % 8);
    return tile;
  }

  bool Tile::meets(const Tile &other) const
  {
    for (unsigned d = 0; d < 3; ++d)
      if (std::max(lower[d], other.lower[d]) + (other.width(d) > 0) >
          std::min(upper[d], other.upper[d]))
        return false;
    return true;
  }

  Atlas::Atlas(std::vector<Cell> cells)
    : roots(std::move(cells)), reference(reference_cell(roots.at(0).shape()))
  {
    for (unsigned root = 0; root < roots.size(); ++root)
      for (unsigned v = 0; v < reference.vertices.size(); ++v)
      {
        const std::size_t vertex = roots[root].vertices[v];
        roots_at.resize(std::max(roots_at.size(), vertex + 1));
        roots_at[vertex].push_back(root);
      }
  }

  void Atlas::for_each_image(const Tile &tile, const std::function<bool(const Tile &)> &visit) const
  {
    // The smallest entity of the root that holds the tile.
    unsigned origin = 0;
    Cut along = 0;
    for (unsigned d = 0; d < reference.dim; ++d)
      if (tile.lower[d] == Tile::one)
        origin |= 1U << d;
      else if (tile.upper[d] > 0)
        along |= 1U << d;
    if (along == reference.full_cut())
      return void(visit(tile));

    const Cell &own = roots[tile.root];
    for (const unsigned root : roots_at[own.vertices[origin]])
      if (std::optional<Tile> seen = image(tile, origin, along, own, roots[root]))
      {
        seen->root = root;
        if (!visit(*seen))
          return;
      }
  }

  Tile Atlas::first_image(const Tile &tile) const
  {
    Tile first;
    for_each_image(tile,
                   [&](const Tile &seen)
                   {
                     first = seen;
                     return false;
                   });
    return first;
  }
} // namespace hpmin::internal
