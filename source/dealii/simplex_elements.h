#pragma once

#include "element/shape.h"

#include <deal.II/fe/fe_poly.h>

namespace hpmin::internal
{
  /**
   * A continuous triangle of any degree for hp::FECollection. Its shape functions are the modes of
   * element/basis.h.
   *
   * deal.II does not permute the DoFs of a reversed edge, and our odd edge modes change sign on
   * one. So there is an element for each of the 8 patterns of reversed edges. An edge is reversed
   * if its end points decrease lexicographically, on which both of its cells agree.
   */
  class TriangleElement final : public dealii::FE_Poly<2>
  {
  public:
    static constexpr unsigned n_patterns = 8;

    /// Bit f says that face f of a triangle with these corners is reversed.
    static unsigned pattern(const std::array<Position, 3> &corners);

    /// For each DoF in deal.II's order, its mode and the sign between the two.
    static std::vector<std::pair<unsigned, double>> modes(unsigned degree, unsigned pattern);

    TriangleElement(unsigned degree, unsigned pattern);

    std::string get_name() const override;
    std::unique_ptr<dealii::FiniteElement<2>> clone() const override;

    using Identities = std::vector<std::pair<unsigned, unsigned>>;
    Identities hp_vertex_dof_identities(const dealii::FiniteElement<2> &other) const override;
    Identities hp_line_dof_identities(const dealii::FiniteElement<2> &other) const override;
    bool hp_constraints_are_implemented() const override { return true; }

    dealii::FiniteElementDomination::Domination
    compare_for_domination(const dealii::FiniteElement<2> &other, unsigned codim) const override;

    void get_face_interpolation_matrix(const dealii::FiniteElement<2> &source,
                                       dealii::FullMatrix<double> &matrix,
                                       unsigned face) const override;

  private:
    unsigned reversed_edges;
  };

  /**
   * A tetrahedron of any degree, with the same modes. deal.II cannot turn the DoFs of such faces,
   * so it is discontinuous: each cell has its own copy of the modes that it shares.
   *
   * Ours may have either orientation. A mirrored one has its first two vertices swapped in deal.II.
   */
  class TetrahedronElement final : public dealii::FE_Poly<3>
  {
  public:
    TetrahedronElement(unsigned degree, bool is_mirrored);

    std::string get_name() const override;
    std::unique_ptr<dealii::FiniteElement<3>> clone() const override;

    using Identities = std::vector<std::pair<unsigned, unsigned>>;
    Identities hp_vertex_dof_identities(const dealii::FiniteElement<3> &) const override
    {
      return {};
    }
    Identities hp_line_dof_identities(const dealii::FiniteElement<3> &) const override
    {
      return {};
    }
    Identities hp_quad_dof_identities(const dealii::FiniteElement<3> &, unsigned) const override
    {
      return {};
    }
    bool hp_constraints_are_implemented() const override { return true; }
    dealii::FiniteElementDomination::Domination
    compare_for_domination(const dealii::FiniteElement<3> &, unsigned) const override
    {
      return dealii::FiniteElementDomination::no_requirements;
    }

  private:
    bool is_mirrored;
  };
} // namespace hpmin::internal
