#include "patch/shared_forces.h"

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
      const double spread = hessian.spread();
      hessian.make_uniform();
      Doubles stiffnesses = hessian.diagonal(3);
      return Terms{std::move(evaluation.residual), std::move(hessian), spread,
                   std::move(stiffnesses)};
    };
    return terms[c].get(make);
  }

  void SharedForces::deal_out(const unsigned cell, const unsigned entity,
                              const std::vector<LocalMesh::Spoke> &users, Share &share) const
  {
    const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
    const std::vector<std::vector<unsigned>> &modes = basis(Shape::tetrahedron).own_modes;
    const std::size_t m = functional.model.n_components;
    const Shape shape = reference.entities[entity].shape;
    const unsigned degree = share.residual.degree - foresight,
                   first = n_interior_modes(shape, degree),
                   n = n_interior_modes(shape, degree + foresight);
    std::array<double, max_components> total{};
    std::array<std::array<double, max_components>, foresight> of_takers{};
    for (const auto &[user, its] : users)
    {
      const Terms &own = (*this)[user];
      add_scaled(total.data(), 1, &own.stiffnesses[modes[its][0] * m], m);
      for (unsigned k = 0; k < foresight; ++k)
        if (highest(mesh.cells[user].degrees()) + foresight > degree + k)
          add_scaled(of_takers[k].data(), 1, &own.stiffnesses[modes[its][0] * m], m);
      for (unsigned i = first; i < n; ++i)
        add_scaled(&share.residual(modes[entity][i], 0), 1,
                   &own.residual.coefficients[modes[its][i] * m], m);

      for (unsigned f = 0; f < 4; ++f)
        if (const int part = mesh.cells[user].boundary[f];
            part >= 0 && reference.face(f).contains(reference.entities[its]))
          for (unsigned c = 0; c < m; ++c)
            if (const Term *const data = functional.model.find(Term::dirichlet, part, c))
              share.held[entity][c] = data;
    }

    // The cells that see a mode make up for those whose degree is too low.
    for (unsigned k = 0; k < foresight; ++k)
      for (unsigned c = 0; c < m; ++c)
      {
        const double part = (*this)[cell].stiffnesses[modes[entity][0] * m + c] *
                            inverse_or_zero(std::sqrt(total[c]) * std::sqrt(of_takers[k][c]));
        for (unsigned i = n_interior_modes(shape, degree + k);
             i < n_interior_modes(shape, degree + k + 1); ++i)
          share.residual(modes[entity][i], c) *= part;
      }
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
    return share;
  }
} // namespace hpmin::internal
