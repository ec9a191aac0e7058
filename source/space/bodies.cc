#include "space/bodies.h"

#include <boost/pending/disjoint_sets.hpp>

#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// Calls visit(cell, vertex, side) for each vertex of each cell.
    template <typename Visit>
    void for_each_value(const LocalMesh &mesh, const Bodies::Joints joints, const Visit &visit)
    {
      for (unsigned c = 0; c < mesh.cells.size(); ++c)
        for (unsigned v = 0, n = n_modes(mesh.cells[c].shape(), 1); v < n; ++v)
          visit(c, mesh.cells[c].vertices[v],
                joints == Bodies::Joints::divide ? mesh.cells[c].side(v) : 0);
    }

    /// By cell, the number of its piece among those that this rank sees.
    std::vector<unsigned> local_pieces(const LocalMesh &mesh, const Bodies::Joints joints)
    {
      const unsigned none = mesh.cells.size();
      boost::disjoint_sets_with_storage<> sets(none);
      std::vector<std::vector<unsigned>> first_users; // by side and vertex
      for_each_value(mesh, joints,
                     [&](const unsigned c, const unsigned vertex, const unsigned side)
                     {
                       while (side >= first_users.size())
                         first_users.emplace_back(mesh.n_vertices, none);
                       unsigned &first = first_users[side][vertex];
                       first = std::min(first, c);
                       sets.union_set(first, c);
                     });
      std::map<unsigned, unsigned> numbers;
      std::vector<unsigned> pieces(none);
      for (unsigned c = 0; c < none; ++c)
        pieces[c] = numbers.try_emplace(sets.find_set(c), numbers.size()).first->second;
      return pieces;
    }

    /// Collective. Pairs of pieces on any ranks that have a value in common. One rank hears from
    /// all that have a vertex on a ghost cell.
    std::vector<std::pair<unsigned, unsigned>> links_between(const std::vector<unsigned> &pieces,
                                                             const LocalMesh &mesh,
                                                             const Bodies::Joints joints,
                                                             const Communicator &all)
    {
      using Value = std::pair<std::uint64_t, unsigned>;
      std::set<unsigned> on_ghosts;
      for (auto ghost = mesh.cells.begin() + mesh.n_owned; ghost != mesh.cells.end(); ++ghost)
        on_ghosts.insert(ghost->vertices.begin(),
                         ghost->vertices.begin() + n_modes(ghost->shape(), 1));
      std::map<Value, unsigned> seen;
      for_each_value(mesh, joints,
                     [&](const unsigned c, const unsigned vertex, const unsigned side)
                     {
                       if (on_ghosts.count(vertex) > 0)
                         seen[{mesh.global_vertex(vertex), side}] = pieces[c];
                     });
      std::vector<std::vector<std::pair<Value, unsigned>>> lists(all.size());
      for (const auto &[value, piece] : std::exchange(seen, {}))
        lists[value.first % all.size()].emplace_back(value, piece);

      std::set<std::pair<unsigned, unsigned>> links;
      for (const auto &list : all.exchange(std::move(lists)))
        for (const auto &[value, piece] : list)
          links.emplace(seen.try_emplace(value, piece).first->second, piece);
      return all.gather(std::vector(links.begin(), links.end()));
    }
  } // namespace

  Bodies::Bodies(const LocalMesh &mesh, const Joints joints, const Communicator &all)
    : of_cell(local_pieces(mesh, joints))
  {
    const unsigned n_pieces = of_cell.empty() ? 0 : largest(of_cell) + 1;
    const auto first = unsigned(all.sum_before(n_pieces));
    for (unsigned &piece : of_cell)
      piece += first;
    boost::disjoint_sets_with_storage<> sets(std::size_t(all.sum(n_pieces)));
    for (const auto &[a, b] : links_between(of_cell, mesh, joints, all))
      sets.union_set(a, b);

    const std::set<unsigned> owned(of_cell.begin(), of_cell.begin() + mesh.n_owned);
    std::map<unsigned, unsigned> numbers;
    for (const unsigned piece : all.gather(std::vector(owned.begin(), owned.end())))
      numbers.try_emplace(sets.find_set(piece), numbers.size());
    count = numbers.size();
    for (unsigned &piece : of_cell)
      piece = numbers[sets.find_set(piece)];
  }
} // namespace hpmin::internal
