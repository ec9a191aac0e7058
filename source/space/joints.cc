#include "space/joints.h"

namespace hpmin::internal
{
  Cell joint_at(const Cell &cell, const unsigned face, const Model &model)
  {
    Cell joint;
    joint.geometry = cell.geometry;
    joint.address = cell.address;
    joint.material = Model::no_material;
    joint.is_on_far_bank = !model.find(Term::interface, cell.boundary[face]);
    joint.boundary[face] = cell.boundary[face] ^ int(joint.is_on_far_bank);
    joint.load.moments = joint.solution = cell.solution.zero();
    if (face < cell.jumps.size() && cell.jumps[face].n_components > 0)
      (joint.solution = cell.jumps[face]).set_degree(cell.degree());
    return joint;
  }

  std::vector<PlacedTerm> terms_with_joints(const Cell &cell, const Model &model)
  {
    std::vector<PlacedTerm> terms = terms_on(cell, model);
    for (const unsigned f : cell.joint_faces())
      terms.push_back(terms_on(joint_at(cell, f, model), model).back());
    return terms;
  }

  CellsAndJoints::CellsAndJoints(const LocalMesh &mesh, const Model &model) : mesh(mesh)
  {
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (const unsigned f : mesh.cells[c].joint_faces())
      {
        joints.cells.push_back(joint_at(mesh.cells[c], f, model));
        places.emplace_back(c, f);
      }
    joints.n_owned = places.size();
  }

  Function CellsAndJoints::solution() const
  {
    Function u;
    u.reserve(size());
    for (std::size_t i = 0; i < size(); ++i)
      u.push_back((*this)[i].solution);
    return u;
  }

  void CellsAndJoints::store_jumps(const Function &u, LocalMesh &target) const
  {
    for (std::size_t j = 0; j < places.size(); ++j)
    {
      Cell &cell = target.cells[places[j].first];
      cell.jumps.resize(cell.boundary.size());
      cell.jumps[places[j].second] = u[mesh.n_owned + j];
    }
  }
} // namespace hpmin::internal
