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
} // namespace hpmin::internal
