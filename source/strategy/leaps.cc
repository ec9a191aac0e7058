#include "strategy/leaps.h"

#include "refinement/address.h"
#include "space/singular_vertex.h"
#include "strategy/candidates.h"

namespace hpmin::internal
{
  namespace
  {
    /// Between the rate at the tip of a crack, 1, and that at the corner of an L, 4/3. At milder
    /// corners the degrees set the number of cycles, and leaps only scatter the DoFs. That is not
    /// so in 3D, where the steps are larger.
    constexpr double mild_rate = 1.25;

    /// The child that is to be split as well, if a cell gets this refinement. Its gain is the
    /// cell's, less what one halving has lately taken off the detail.
    std::optional<unsigned> leaping_child(const Cell &cell, const Refinement &refinement,
                                          const double price)
    {
      const std::optional<unsigned> child =
        singular_vertex(cell.shape(), cell.indicator, refinement);
      const bool keeps_course = child && cell.address.size() > coarse_address_length &&
                                cell.address.back() == path_step(refinement.cut, *child);
      const double rate = cell.trend.earlier_rate;
      const bool is_strong = rate > 0 && (rate < mild_rate || cell.shape() == Shape::hexahedron);
      const bool pays = is_strong && cell.indicator.priority * std::exp2(-rate) > price;
      return keeps_course && pays ? child : std::nullopt;
    }

    /// What a child takes over from its parent, in the place of a contest of its own.
    struct Leap
    {
      Refinement refinement;
      decltype(Indicator::shares) shares;
    };

    /// Those of all ranks by the children's addresses, as the children may move.
    std::unordered_map<std::string, Leap> find_leaps(const AdaptiveSpace &space,
                                                     const std::vector<Refinement> &refinements,
                                                     const double price)
    {
      Bytes bytes;
      for (unsigned c = 0; c < space.mesh.n_owned; ++c)
      {
        const Cell &cell = space.mesh.cells[c];
        if (const std::optional<unsigned> child = leaping_child(cell, refinements[c], price))
        {
          put_sequence(bytes, cell.address + path_step(refinements[c].cut, *child));
          put(bytes, Leap{refinements[c], cell.indicator.shares});
        }
      }
      bytes = space.communicator.all_gather(std::move(bytes));

      std::unordered_map<std::string, Leap> leaps;
      for (ByteReader reader(bytes); !reader.at_end();)
        reader.read(leaps[reader.get_sequence<std::string>()]);
      return leaps;
    }
  } // namespace

  void refine_with_leaps(AdaptiveSpace &space, const std::vector<Refinement> &refinements,
                         const double price, const Smoothing smoothing)
  {
    const std::unordered_map<std::string, Leap> leaps = find_leaps(space, refinements, price);
    space.refine(refinements, smoothing);
    if (leaps.empty())
      return;

    std::vector<Refinement> second(space.mesh.n_owned);
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
    {
      Cell &cell = space.mesh.cells[c];
      if (cell.indicator.has_competed())
        --cell.indicator.age; // it is still the same cycle
      second[c] = uniform_refinement(cell.shape(), 0, cell.degrees());
      if (const auto leap = leaps.find(cell.address);
          leap != leaps.end() && cell.allowed_cuts == leap->second.refinement.cut)
      {
        second[c] = leap->second.refinement;
        cell.indicator.shares = leap->second.shares;
      }
    }
    space.refine(second, smoothing);
  }
} // namespace hpmin::internal
