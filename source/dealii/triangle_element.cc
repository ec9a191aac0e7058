#include "dealii/triangle_element.h"

#include "base/text.h"
#include "element/basis.h"

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;
    using dealii::Tensor;

    class TrianglePolynomials final : public dealii::ScalarPolynomialsBase<2>
    {
    public:
      TrianglePolynomials(const unsigned degree, const unsigned pattern)
        : ScalarPolynomialsBase(degree, n_modes(Shape::triangle, degree)),
          modes(TriangleElement::modes(degree, pattern))
      {
      }

      void evaluate(const Point<2> &x, std::vector<double> &values,
                    std::vector<Tensor<1, 2>> &gradients, std::vector<Tensor<2, 2>> &second,
                    std::vector<Tensor<3, 2>> &third,
                    std::vector<Tensor<4, 2>> &fourth) const override
      {
        if (second.size() + third.size() + fourth.size() > 0)
          refuse();
        const Doubles all = evaluate_modes(Shape::triangle, degree(), {x[0], x[1], 0});
        for (unsigned i = 0; i < values.size(); ++i)
          values[i] = modes[i].second * all[modes[i].first];
        for (unsigned i = 0; i < gradients.size(); ++i)
          for (unsigned d = 0; d < 2; ++d)
            gradients[i][d] = modes[i].second * all[(1 + d) * n() + modes[i].first];
      }

      double compute_value(const unsigned i, const Point<2> &x) const override
      {
        return field(0, i, x);
      }

      Tensor<1, 2> compute_grad(const unsigned i, const Point<2> &x) const override
      {
        return Point<2>(field(1, i, x), field(2, i, x));
      }

      Tensor<1, 2> compute_1st_derivative(const unsigned i, const Point<2> &x) const override
      {
        return compute_grad(i, x);
      }

      Tensor<2, 2> compute_grad_grad(unsigned, const Point<2> &) const override { refuse(); }
      Tensor<2, 2> compute_2nd_derivative(unsigned, const Point<2> &) const override { refuse(); }
      Tensor<3, 2> compute_3rd_derivative(unsigned, const Point<2> &) const override { refuse(); }
      Tensor<4, 2> compute_4th_derivative(unsigned, const Point<2> &) const override { refuse(); }

      std::string name() const override { return "TrianglePolynomials"; }

      std::unique_ptr<ScalarPolynomialsBase<2>> clone() const override
      {
        return std::make_unique<TrianglePolynomials>(*this);
      }

    private:
      [[noreturn]] static void refuse()
      {
        throw InputError(
          "hpmin's triangles offer values and gradients, and no higher derivatives.");
      }

      double field(const unsigned k, const unsigned i, const Point<2> &x) const
      {
        return modes[i].second *
               evaluate_modes(Shape::triangle, degree(), {x[0], x[1], 0})[k * n() + modes[i].first];
      }

      std::vector<std::pair<unsigned, double>> modes;
    };
  } // namespace

  unsigned TriangleElement::pattern(const std::array<Position, 3> &corners)
  {
    unsigned bits = 0;
    for (unsigned f = 0; f < 3; ++f)
      if (const std::vector<unsigned> &ends =
            internal::reference_cell(Shape::triangle).face(f).vertices;
          corners[ends[1]] < corners[ends[0]])
        bits |= 1U << f;
    return bits;
  }

  std::vector<std::pair<unsigned, double>> TriangleElement::modes(const unsigned degree,
                                                                  const unsigned pattern)
  {
    const Basis &triangle = basis(Shape::triangle);
    const std::vector<Entity> &entities = internal::reference_cell(Shape::triangle).entities;
    std::vector<std::pair<unsigned, double>> result;
    for (unsigned e = 0; e < entities.size(); ++e)
      for (unsigned m = 0; m < n_interior_modes(entities[e].shape, degree); ++m)
        result.emplace_back(triangle.own_modes[e][m], (pattern << 3 >> e & 1) && m % 2 ? -1 : 1);
    return result;
  }

  TriangleElement::TriangleElement(const unsigned degree, const unsigned pattern)
    : FE_Poly(TrianglePolynomials(degree, pattern),
              dealii::FiniteElementData<2>(
                {1, degree - 1, n_interior_modes(Shape::triangle, degree)},
                dealii::ReferenceCells::Triangle, 1, degree, dealii::FiniteElementData<2>::H1),
              std::vector<bool>(n_modes(Shape::triangle, degree), false),
              std::vector(n_modes(Shape::triangle, degree), dealii::ComponentMask(1, true))),
      reversed_edges(pattern)
  {
  }

  std::string TriangleElement::get_name() const
  {
    return concat("TriangleElement(", degree, ',', reversed_edges, ')');
  }

  std::unique_ptr<dealii::FiniteElement<2>> TriangleElement::clone() const
  {
    return std::make_unique<TriangleElement>(*this);
  }

  TriangleElement::Identities
  TriangleElement::hp_vertex_dof_identities(const dealii::FiniteElement<2> & /*other*/) const
  {
    return {{0, 0}};
  }

  TriangleElement::Identities
  TriangleElement::hp_line_dof_identities(const dealii::FiniteElement<2> &other) const
  {
    Identities identities;
    for (unsigned k = 0; k + 1 < std::min(degree, other.degree); ++k)
      identities.emplace_back(k, k);
    return identities;
  }

  dealii::FiniteElementDomination::Domination
  TriangleElement::compare_for_domination(const dealii::FiniteElement<2> &other,
                                          unsigned /*codim*/) const
  {
    using namespace dealii::FiniteElementDomination;
    if (degree == other.degree)
      return either_element_can_dominate;
    return degree < other.degree ? this_element_dominates : other_element_dominates;
  }

  void TriangleElement::get_face_interpolation_matrix(const dealii::FiniteElement<2> & /*source*/,
                                                      dealii::FullMatrix<double> &matrix,
                                                      unsigned /*face*/) const
  {
    matrix = 0;
    for (unsigned k = 0; k < std::min(matrix.m(), matrix.n()); ++k)
      matrix(k, k) = 1;
  }
} // namespace hpmin::internal
