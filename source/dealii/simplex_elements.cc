#include "dealii/simplex_elements.h"

#include "base/text.h"
#include "dealii/triangulation.h"

namespace hpmin::internal
{
  namespace
  {
    using dealii::Point;
    using dealii::Tensor;

    /// Some modes of a simplex with their signs, as functions on another reference cell.
    template <int dim>
    class Modes final : public dealii::ScalarPolynomialsBase<dim>
    {
    public:
      Modes(const unsigned degree, std::vector<std::pair<unsigned, double>> modes,
            const Embedding &map = {})
        : dealii::ScalarPolynomialsBase<dim>(degree, modes.size()), modes(std::move(modes)),
          map(map)
      {
      }

      void evaluate(const Point<dim> &x, std::vector<double> &values,
                    std::vector<Tensor<1, dim>> &gradients, std::vector<Tensor<2, dim>> &second,
                    std::vector<Tensor<3, dim>> &third,
                    std::vector<Tensor<4, dim>> &fourth) const override
      {
        if (second.size() + third.size() + fourth.size() > 0)
          refuse();
        const Doubles all = fields_at(x);
        for (unsigned i = 0; i < values.size(); ++i)
          values[i] = modes[i].second * all[modes[i].first];
        for (unsigned i = 0; i < gradients.size(); ++i)
          gradients[i] = gradient(i, all);
      }

      double compute_value(const unsigned i, const Point<dim> &x) const override
      {
        return modes[i].second * fields_at(x)[modes[i].first];
      }

      Tensor<1, dim> compute_grad(const unsigned i, const Point<dim> &x) const override
      {
        return gradient(i, fields_at(x));
      }

      Tensor<1, dim> compute_1st_derivative(const unsigned i, const Point<dim> &x) const override
      {
        return compute_grad(i, x);
      }

      Tensor<2, dim> compute_grad_grad(unsigned, const Point<dim> &) const override { refuse(); }
      Tensor<2, dim> compute_2nd_derivative(unsigned, const Point<dim> &) const override
      {
        refuse();
      }
      Tensor<3, dim> compute_3rd_derivative(unsigned, const Point<dim> &) const override
      {
        refuse();
      }
      Tensor<4, dim> compute_4th_derivative(unsigned, const Point<dim> &) const override
      {
        refuse();
      }

      std::string name() const override { return "Modes"; }

      std::unique_ptr<dealii::ScalarPolynomialsBase<dim>> clone() const override
      {
        return std::make_unique<Modes>(*this);
      }

    private:
      [[noreturn]] static void refuse()
      {
        throw InputError("hpmin's triangles and tetrahedra offer values and gradients, and no "
                         "higher derivatives.");
      }

      Doubles fields_at(const Point<dim> &x) const
      {
        return evaluate_modes(dim == 2 ? Shape::triangle : Shape::tetrahedron, this->degree(),
                              map(to_position(x)));
      }

      Tensor<1, dim> gradient(const unsigned i, const Doubles &fields) const
      {
        const Position own = point_of(&fields[modes.size()], dim, modes.size(), modes[i].first);
        Tensor<1, dim> result;
        for (unsigned d = 0; d < dim; ++d)
          result[d] = modes[i].second * dot(map.axes[d], own);
        return result;
      }

      std::vector<std::pair<unsigned, double>> modes;
      Embedding map;
    };

    std::vector<std::pair<unsigned, double>> all_modes(const unsigned n)
    {
      std::vector<std::pair<unsigned, double>> modes(n);
      for (unsigned m = 0; m < n; ++m)
        modes[m] = {m, 1};
      return modes;
    }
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
    : FE_Poly(Modes<2>(degree, modes(degree, pattern)),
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

  TetrahedronElement::TetrahedronElement(const unsigned degree, const bool is_mirrored)
    : FE_Poly(Modes<3>(degree, all_modes(n_modes(Shape::tetrahedron, degree)),
                       is_mirrored ? mirror() : Embedding()),
              dealii::FiniteElementData<3>({0, 0, 0, n_modes(Shape::tetrahedron, degree)},
                                           dealii::ReferenceCells::Tetrahedron, 1, degree,
                                           dealii::FiniteElementData<3>::L2),
              std::vector<bool>(n_modes(Shape::tetrahedron, degree), true),
              std::vector(n_modes(Shape::tetrahedron, degree), dealii::ComponentMask(1, true))),
      is_mirrored(is_mirrored)
  {
  }

  std::string TetrahedronElement::get_name() const
  {
    return concat("TetrahedronElement(", degree, ',', is_mirrored, ')');
  }

  std::unique_ptr<dealii::FiniteElement<3>> TetrahedronElement::clone() const
  {
    return std::make_unique<TetrahedronElement>(*this);
  }
} // namespace hpmin::internal
