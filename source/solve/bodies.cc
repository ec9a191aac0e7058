#include "solve/bodies.h"

#include "refinement/address.h"

#include <boost/pending/disjoint_sets.hpp>

#include <set>

namespace hpmin::internal
{
  Bodies::Bodies(const LocalMesh &mesh, const Communicator &communicator)
  {
    unsigned n = 0;
    for (const Cell &cell : mesh.cells)
      n = std::max(n, coarse_number(cell.address) + 1);
    n = unsigned(communicator.max(n));

    // Each rank tells the others only of the links that join something new.
    boost::disjoint_sets_with_storage<> sets(n);
    std::vector<unsigned> first_user(mesh.n_vertices, n);
    Bytes links;
    for (const Cell &cell : mesh.cells)
      for (unsigned v = 0, own = coarse_number(cell.address); v < n_modes(cell.shape(), 1); ++v)
        if (unsigned &other = first_user[cell.vertices[v]]; other == n)
          other = own;
        else if (sets.find_set(own) != sets.find_set(other))
        {
          sets.union_set(own, other);
          put(links, own, other);
        }
    links = communicator.all_gather(std::move(links));
    boost::disjoint_sets_with_storage<> all(n);
    for (ByteReader reader(links); !reader.at_end();)
    {
      const auto own = reader.get<unsigned>();
      all.union_set(own, reader.get<unsigned>());
    }

    for (unsigned c = 0; c < n; ++c)
      by_coarse_cell.push_back(all.find_set(c));
    if (std::set(by_coarse_cell.begin(), by_coarse_cell.end()).size() == 1)
      by_coarse_cell.clear();
  }

  unsigned Bodies::of(const Cell &cell) const
  {
    return are_several() ? by_coarse_cell[coarse_number(cell.address)] : 0;
  }
} // namespace hpmin::internal
