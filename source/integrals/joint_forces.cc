#include "integrals/joint_forces.h"

#include "integrals/cell_energy.h"
#include "space/joints.h"

namespace hpmin::internal
{
  namespace
  {
    /// By component, the least stiffness of a joint's area while the other components give way. So
    /// a slanted joint that lets its banks slip has none.
    Doubles least_stiffnesses(const Functional &functional, const Cell &joint)
    {
      const DensityIntegral density(functional, terms_on(joint, functional.model).back(),
                                    joint.degree() + 2);
      const DensityValues values = density.quadratic_model(density.state_of(joint.solution));
      const std::size_t m = functional.model.n_components, n_fields = 1 + functional.model.dim;
      Doubles least(m, HUGE_VAL), matrix(m * m);
      for (std::size_t q = 0; q < density.points.size; ++q)
        for (std::size_t c = 0; c < m; ++c)
        {
          for (std::size_t i = 0; i < m * m; ++i) // the component c comes last
            matrix[i] =
              values.second_by((i / m + c + 1) % m * n_fields, (i % m + c + 1) % m * n_fields)[q];
          least[c] = std::min(least[c], std::fmax(Cholesky(matrix, m, m - 1).diagonal(m - 1), 0.));
        }
      return least;
    }
  } // namespace

  void add_joint_forces(const Functional &functional, const Cell &cell, Polynomial &moments)
  {
    for (const unsigned f : cell.joint_faces())
    {
      const Cell joint = joint_at(cell, f, functional.model);
      moments.add(joint.is_on_far_bank ? 2 : -2,
                  CellEnergy(functional, joint, moments.zero()).evaluate(joint.solution).residual);
    }
  }

  JointSummary summarise_joints(const Functional &functional, const Cell &cell)
  {
    JointSummary summary;
    for (const unsigned f : cell.joint_faces())
    {
      const Cell joint = joint_at(cell, f, functional.model);
      summary.springs.resize(cell.boundary.size());
      for (const double stiffness : least_stiffnesses(functional, joint))
        summary.springs[f].push_back(stiffness * thickness(cell.geometry) /
                                     (M_PI * (cell.degree() + 2)));
      if (functional.may_switch)
      {
        const CellEnergy energy(functional, joint);
        summary.signs.add(energy.penalty_signs(energy.linearise(joint.solution)));
      }
    }
    return summary;
  }

  Doubles joint_ties(const Functional &functional, const LocalMesh &mesh,
                     const Communicator &communicator)
  {
    Doubles ties(mesh.n_owned), at_vertices(mesh.n_vertices, HUGE_VAL);
    if (!functional.model.has(Term::interface))
      return ties;
    const auto tie_of = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      double tie = HUGE_VAL;
      if (cell.joint_faces().empty())
        return tie;
      const JointSummary summary = summarise_joints(functional, cell);
      const double diffusion = CellEnergy(functional, cell).linearise(cell.solution).diffusion;
      for (const unsigned f : cell.joint_faces())
        for (unsigned k = 0; k < functional.model.n_components; ++k)
          tie = std::min(tie, functional.model.find(Term::held_material, cell.material, k)
                                ? 0
                                : summary.tie(f, k, diffusion));
      return tie;
    };
    const Doubles own = communicator.map(mesh.cells.size(), tie_of);
    for (unsigned c = 0; c < mesh.cells.size(); ++c)
      for (unsigned v = 0; v < n_modes(mesh.cells[c].shape(), 1); ++v)
        if (double &tie = at_vertices[mesh.cells[c].vertices[v]]; mesh.cells[c].is_divided(v))
          tie = std::min(tie, own[c]);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      double least = HUGE_VAL;
      for (unsigned v = 0; v < n_modes(mesh.cells[c].shape(), 1); ++v)
        least = std::min(least, at_vertices[mesh.cells[c].vertices[v]]);
      ties[c] = std::isfinite(least) ? least : 0;
    }
    return ties;
  }
} // namespace hpmin::internal
