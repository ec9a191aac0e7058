#include "refinement/address.h"

namespace hpmin::internal
{
  std::string coarse_address(const unsigned number)
  {
    return {char(number), char(number >> 8), char(number >> 16), char(number >> 24)};
  }

  unsigned coarse_number(const std::string &address)
  {
    unsigned number = 0;
    for (std::size_t i = coarse_address_length; i-- > 0;)
      number = number << 8 | std::uint8_t(address.at(i));
    return number;
  }

  bool is_green(const std::string &address)
  {
    return address.size() > coarse_address_length && address.back() >= green_step(0, 0) &&
           address.back() < bisection_step(0, 0);
  }

  bool has_halvings(const Cell &cell)
  {
    return has_directions(cell.shape()) &&
           std::any_of(cell.address.begin() + coarse_address_length, cell.address.end(),
                       [&](const char step)
                       { return cut_of(step) != reference_cell(cell.shape()).full_cut(); });
  }

  Embedding step_embedding(const Shape shape, const char step)
  {
    const ReferenceCell &reference = reference_cell(shape);
    if (step < green_step(0, 0))
      return reference.children[cut_of(step)][step % 8];

    // The other vertices keep their order. So all cells agree on that of an edge's or a face's.
    if (step >= bisection_step(0, 0))
    {
      std::array<Position, 4> corners{};
      const auto [kept, dropped] = ends_of_bisection(step);
      for (unsigned v = 0; v < 3; ++v)
        corners[v] = reference.vertices[v + (v >= dropped)];
      corners[3] = 0.5 * (reference.vertices[kept] + reference.vertices[dropped]);
      return Embedding::through(shape, corners.data());
    }

    // The new vertex comes last, so that mirror images get mirrored Gauss rules.
    const unsigned face = (step - green_step(0, 0)) / 2;
    const Position &a = reference.vertices[face], &b = reference.vertices[(face + 1) % 3],
                   &apex = reference.vertices[(face + 2) % 3];

    const std::array corners = {step % 2 ? b : apex, step % 2 ? apex : a, 0.5 * (a + b)};
    return Embedding::through(shape, corners.data());
  }
} // namespace hpmin::internal
