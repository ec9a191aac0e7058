#include "solve/floating_groups.h"

#include "space/bodies.h"
#include "space/joints.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  namespace
  {
    class GroupSearch
    {
    public:
      GroupSearch(const LocalMesh &mesh, const Model &model, const Box &domain,
                  const Communicator &all)
        : mesh(mesh), model(model), all(all), bodies(mesh, Bodies::Joints::divide, all),
          boxes(bodies.count == 1 ? std::vector{domain} : boxes_of_bodies())
      {
        for (const Box &box : boxes)
          searches.emplace_back(model, MotionSearch::candidates_for(model, box), box.diameter());
      }

      bool is_over() const
      {
        for (unsigned body = 0; body < bodies.count; ++body)
          if (!is_held(body))
            return false;
        return true;
      }

      void add_periods()
      {
        std::vector<std::optional<Position>> seen(mesh.n_vertices);
        for (unsigned c = 0; c < mesh.cells.size(); ++c)
          for (unsigned v = 0; v < n_modes(mesh.cells[c].shape(), 1); ++v)
          {
            const Cell &cell = mesh.cells[c];
            const Position x = cell.geometry.at_vertex(v);
            std::optional<Position> &first = seen[cell.vertices[v]];
            if (c < mesh.n_owned && !first)
              first = x;
            if (first && norm(x - *first) > thickness(cell.geometry))
              searches[bodies.of_cell[c]].add_period(x - *first);
          }
      }

      /// Lets each cell of a body that is not yet held add its conditions.
      void search_cells(void (MotionSearch::*const add)(const Cell &))
      {
        all.in_turn(mesh.n_owned,
                    [&](const std::size_t c)
                    {
                      if (!is_held(bodies.of_cell[c]))
                        (searches[bodies.of_cell[c]].*add)(mesh.cells[c]);
                    });
        std::vector<std::pair<unsigned, MotionSearch::Rows>> own;
        for (unsigned body = 0; body < bodies.count; ++body)
          if (!searches[body].conditions.empty())
            own.emplace_back(body, std::exchange(searches[body].conditions, {}));
        for (auto &[body, rows] : all.gather(std::move(own)))
          searches[body].add(std::move(rows));
      }

      void search_joints()
      {
        const CellsAndJoints cells(mesh, model);
        std::map<Pair, MotionSearch> found;
        const auto add = [&](const std::size_t j)
        {
          const auto [c, f] = cells.places[j];
          const Pair pair(bodies.of_cell[c], bodies.of_cell[mesh.neighbours(c, f).at(0)]);
          if (pair.first == pair.second || cells.joints.cells[j].is_on_far_bank)
            return;
          if (MotionSearch &search = search_between(pair, found);
              search.conditions.size() < n_candidates())
            search.add_densities(cells.joints.cells[j]);
        };
        all.in_turn(cells.places.size(), add);
        std::vector<std::pair<Pair, MotionSearch::Rows>> own;
        own.reserve(found.size());
        for (const auto &[pair, search] : found)
          own.emplace_back(pair, search.conditions);
        for (auto &[pair, rows] : all.gather(std::move(own)))
          search_between(pair, couplings).add(std::move(rows));
      }

      /// It spares most assemblies the dense work of groups().
      void hold_what_is_tied_to_held_bodies()
      {
        for (bool goes_on = true; std::exchange(goes_on, false);)
          for (const auto &[pair, search] : couplings)
            if (search.conditions.size() >= n_candidates() &&
                is_held(pair.first) != is_held(pair.second))
            {
              const auto [held, tied] = is_held(pair.first) ? pair : Pair(pair.second, pair.first);
              searches[tied].conditions = searches[held].conditions;
              goes_on = true;
            }
      }

      std::vector<FloatingGroup> groups() const
      {
        boost::disjoint_sets_with_storage<> sets(bodies.count);
        for (const auto &[pair, search] : couplings)
          if (!search.conditions.empty() && !is_held(pair.first) && !is_held(pair.second))
            sets.union_set(pair.first, pair.second);
        std::map<unsigned, Places> members;
        for (unsigned body = 0; body < bodies.count; ++body)
          if (!is_held(body))
          {
            Places &places = members[sets.find_set(body)];
            places.emplace(body, places.size());
          }

        std::vector<std::vector<unsigned>> cells(bodies.count);
        for (unsigned c = 0; c < mesh.n_owned; ++c)
          cells[bodies.of_cell[c]].push_back(c);
        std::vector<FloatingGroup> result;
        for (const auto &[first, places] : members)
          if (FloatingGroup group = group_of(places); group.n_motions() > 0)
          {
            for (const auto &[body, place] : places)
              for (const unsigned c : cells[body])
                group.cells.push_back({c, place});
            result.push_back(std::move(group));
          }
        return result;
      }

    private:
      using Pair = std::pair<unsigned, unsigned>;
      using Places = std::map<unsigned, unsigned>; ///< of some bodies in their group

      std::size_t n_candidates() const { return searches[0].candidates.size(); }
      bool is_held(const unsigned body) const
      {
        return searches[body].conditions.size() == n_candidates();
      }

      std::vector<Box> boxes_of_bodies() const
      {
        Doubles reach(6UL * bodies.count, -HUGE_VAL); // downwards, and upwards
        for (unsigned c = 0; c < mesh.n_owned; ++c)
        {
          const auto [lower, upper] = bounding_box(mesh.cells[c].geometry);
          for (unsigned i = 0; i < 6; ++i)
          {
            double &own = reach[6UL * bodies.of_cell[c] + i];
            own = std::max(own, i < 3 ? -lower[i] : upper[i - 3]);
          }
        }
        all.max(reach);
        std::vector<Box> result;
        for (std::size_t i = 0; i < reach.size(); i += 6)
          result.push_back({-1 * point_of(&reach[i], 3, 1, 0), point_of(&reach[i + 3], 3, 1, 0)});
        return result;
      }

      /// Its candidates are the jumps that those of the two bodies make.
      MotionSearch &search_between(const Pair &pair, std::map<Pair, MotionSearch> &known) const
      {
        if (const auto entry = known.find(pair); entry != known.end())
          return entry->second;
        std::vector<Motion> jumps;
        for (const auto &[body, sign] : {std::pair(pair.first, -1), {pair.second, 1}})
          for (const Motion &candidate : searches[body].candidates)
            jumps.emplace_back().add(sign, candidate);
        return known.try_emplace(pair, model, jumps, boxes[pair.first].diameter()).first->second;
      }

      FloatingGroup group_of(const Places &places) const
      {
        const std::size_t n = n_candidates();
        MotionSearch::Rows rows;
        const auto enter = [&](const unsigned body, const double *const factors)
        {
          if (const auto place = places.find(body); place != places.end())
            std::copy_n(factors, n, &rows.back()[place->second * n]);
        };
        for (const auto &entry : places)
          for (const Doubles &condition : searches[entry.first].conditions)
          {
            rows.emplace_back(places.size() * n);
            enter(entry.first, condition.data());
          }
        for (const auto &[pair, search] : couplings)
          for (std::size_t k = 0; k < search.conditions.size() &&
                                  places.count(pair.first) + places.count(pair.second) > 0;
               ++k)
          {
            rows.emplace_back(places.size() * n);
            enter(pair.first, search.conditions[k].data());
            enter(pair.second, &search.conditions[k][n]);
          }

        FloatingGroup group{
          {}, std::vector<std::vector<Motion>>(places.size()), boxes[places.begin()->first]};
        for (const Doubles &amounts : null_space(std::move(rows), places.size() * n))
          for (const auto &[body, place] : places)
          {
            Motion &motion = group.motions[place].emplace_back();
            for (std::size_t i = 0; i < n; ++i)
              if (std::abs(amounts[place * n + i]) > 1e-13)
                motion.add(amounts[place * n + i], searches[body].candidates[i]);
            group.box.extend(boxes[body].lower);
            group.box.extend(boxes[body].upper);
          }
        return group;
      }

      const LocalMesh &mesh;
      const Model &model;
      const Communicator &all;
      const Bodies bodies;
      const std::vector<Box> boxes;       ///< by body
      std::vector<MotionSearch> searches; ///< likewise
      std::map<Pair, MotionSearch> couplings;
    };
  } // namespace

  std::vector<FloatingGroup> find_floating_groups(const LocalMesh &mesh, const Model &model,
                                                  const Box &domain,
                                                  const Communicator &communicator)
  {
    GroupSearch search(mesh, model, domain, communicator);
    if (!model.periodic.empty())
      search.add_periods();
    for (const auto stage : {&MotionSearch::add_held_values, &MotionSearch::add_densities})
      if (search.search_cells(stage); search.is_over())
        return {};
    search.search_joints();
    search.hold_what_is_tied_to_held_bodies();
    return search.groups();
  }
} // namespace hpmin::internal
