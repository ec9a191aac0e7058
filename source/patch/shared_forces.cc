#include "patch/shared_forces.h"

#include "space/sliding.h"

namespace hpmin::internal
{
  const SharedForces::Terms &SharedForces::operator[](const unsigned c) const
  {
    const auto make = [&]
    {
      const Cell &cell = mesh.cells[c];
      const CellEnergy energy(functional, cell,
                              functional.piece_load(cell, cell.degree() + foresight),
                              cell.degree() + foresight / 2);
      CellEnergy::Evaluation evaluation;
      Hessian hessian = energy.linearise(cell.solution, &evaluation);
      add_joint_forces(functional, cell, evaluation.residual);
      take_out_wall_forces(functional.model, cell, evaluation.residual);
      const double spread = hessian.spread();
      hessian.make_uniform();
      Doubles stiffnesses = hessian.diagonal(3);
      return Terms{std::move(evaluation.residual), std::move(hessian), spread,
                   std::move(stiffnesses), summarise_joints(functional, cell)};
    };
    return terms[c].get(make);
  }

  const Term *SharedForces::holder(const std::vector<LocalMesh::Spoke> &users,
                                   const unsigned component) const
  {
    const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
    const Model &model = functional.model;
    const Term *found = nullptr;
    for (const auto &[user, its] : users)
    {
      const Cell &cell = mesh.cells[user];
      if (model.has(Term::held_material))
        if (const Term *const data = model.find(Term::held_material, cell.material, component))
          return data;
      for (unsigned f = 0; f < 4; ++f)
        if (cell.boundary[f] >= 0 && reference.face(f).contains(reference.entities[its]))
          if (const Term *const data = model.find(Term::dirichlet, cell.boundary[f], component))
            found = data;
    }
    return found;
  }

  void SharedForces::add_share(const unsigned cell, const unsigned entity,
                               const std::vector<LocalMesh::Spoke> &users,
                               const std::array<double, max_components> &factors,
                               Polynomial &residual) const
  {
    const std::vector<std::vector<unsigned>> &modes = basis(Shape::tetrahedron).own_modes;
    const std::size_t m = functional.model.n_components;
    const Shape shape = reference_cell(Shape::tetrahedron).entities[entity].shape;
    const unsigned degree = residual.degree - foresight;
    std::array<double, max_components> total{};
    std::array<std::array<double, max_components>, foresight> of_takers{};
    for (const auto &[user, its] : users)
    {
      const double *const stiffnesses = &(*this)[user].stiffnesses[modes[its][0] * m];
      add_scaled(total.data(), 1, stiffnesses, m);
      for (unsigned k = 0; k < foresight; ++k)
        if (highest(mesh.cells[user].degrees()) + foresight > degree + k)
          add_scaled(of_takers[k].data(), 1, stiffnesses, m);
    }

    // The cells that see a mode make up for those whose degree is too low.
    for (unsigned k = 0; k < foresight; ++k)
      for (unsigned c = 0; c < m; ++c)
      {
        const double part = factors[c] * (*this)[cell].stiffnesses[modes[entity][0] * m + c] *
                            inverse_or_zero(std::sqrt(total[c]) * std::sqrt(of_takers[k][c]));
        for (const auto &[user, its] : users)
        {
          const Polynomial &forces = (*this)[user].residual;
          for (unsigned i = n_interior_modes(shape, degree + k);
               i < n_interior_modes(shape, degree + k + 1); ++i)
            residual(modes[entity][i], c) += part * forces(modes[its][i], c);
        }
      }
  }

  // Two bodies with a spring between them yield with the same energy as if each bore a blend of its
  // own forces and its share of all, with the weights below.
  void SharedForces::deal_out(const unsigned cell, const unsigned entity,
                              const std::vector<LocalMesh::Spoke> &users, Share &share) const
  {
    const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
    std::vector<LocalMesh::Spoke> on_side;
    if (mesh.cells[cell].lineage)
      std::copy_if(
        users.begin(), users.end(), std::back_inserter(on_side),
        [&](const LocalMesh::Spoke &user)
        { return mesh.cells[user.cell].side(user.entity) == mesh.cells[cell].side(entity); });
    const bool is_divided = !on_side.empty() && on_side.size() < users.size();

    std::array<double, max_components> of_all{}, of_side{};
    for (unsigned c = 0; c < functional.model.n_components; ++c)
    {
      share.held[entity][c] = holder(is_divided ? on_side : users, c);
      double tie = 1;
      for (const auto &[user, its] : on_side)
        for (unsigned f = 0; f < 4 && is_divided; ++f)
          if (reference.face(f).contains(reference.entities[its]))
            tie = std::min(tie, (*this)[user].joints.tie(f, c, (*this)[user].hessian.diffusion));
      of_side[c] = std::sqrt(1 - tie);
      of_all[c] = is_divided && holder(users, c) ? 0 : 1 - of_side[c];
    }
    add_share(cell, entity, users, of_all, share.residual);
    if (is_divided)
      add_share(cell, entity, on_side, of_side, share.residual);
  }

  SharedForces::Share SharedForces::share_of(const unsigned cell, const unsigned degree) const
  {
    const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
    const unsigned m = functional.model.n_components;
    Share share{{Shape::tetrahedron, degree + foresight, m}};
    std::vector<LocalMesh::Spoke> users;
    for (unsigned edge = 4; edge < 10; ++edge)
    {
      users.assign(mesh.star(cell, edge).begin(), mesh.star(cell, edge).end());
      deal_out(cell, edge, users, share);
    }
    for (unsigned f = 0; f < 4; ++f)
    {
      users = {{cell, reference.faces[f]}};
      for (const unsigned neighbour : mesh.neighbours(cell, f))
        for (unsigned g = 0; g < 4; ++g) // a face lies opposite the vertex 3 - g
          if (!mesh.cells[cell].locate(mesh.cells[neighbour].vertices[3 - g]))
            users.push_back({neighbour, reference.faces[g]});
      deal_out(cell, reference.faces[f], users, share);
    }
    const std::vector<unsigned> &inner = basis(Shape::tetrahedron).own_modes.back();
    for (unsigned i = n_interior_modes(Shape::tetrahedron, degree);
         i < n_interior_modes(Shape::tetrahedron, share.residual.degree); ++i)
      for (unsigned c = 0; c < m; ++c)
        share.residual(inner[i], c) = (*this)[cell].residual(inner[i], c);
    for (unsigned c = 0; c < m && functional.model.has(Term::held_material); ++c)
      share.held.back()[c] = holder({{cell, reference.interior()}}, c);
    return share;
  }
} // namespace hpmin::internal
