#include "support/plain_problem.h"

#include "dealii/elements.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "support/fixtures.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/lapack_full_matrix.h>

#include <numeric>

namespace hpmin::internal
{
  namespace dd = dealii;

  std::array<double, 10> plain_integrand(const Model &model, const Position &x,
                                         const PlainProblem::State &state)
  {
    std::array<double, 10> out{};
    double source = 0;
    model.density(0)({1, x.data(), state.data(), out.data(), &out[1], &out[4]});
    model.find(Term::source, 0)->field.evaluate(1, x.data(), &source);
    out[0] -= source * state[0];
    out[1] -= source;
    return out;
  }

  struct PlainProblem::Implementation
  {
    using Iterator = dd::DoFHandler<2>::active_cell_iterator;

    Iterator cell(const unsigned c) const { return {&triangulation, 0, int(c), &dofs}; }

    const dd::Mapping<2> &mapping() const
    {
      return cell(0)->reference_cell().get_default_linear_mapping<2>();
    }

    Position unit_point(const unsigned c, const Position &x) const
    {
      Polynomial geometry(shape, 1, 2);
      for (const unsigned v : cell(c)->vertex_indices())
        for (unsigned d = 0; d < 2; ++d)
          geometry(v, d) = cell(c)->vertex(v)[d];
      return find_in_cell(geometry, x).value_or(Position{NAN});
    }

    std::vector<dd::types::global_dof_index> indices(const unsigned c) const
    {
      std::vector<dd::types::global_dof_index> result(cell(c)->get_fe().n_dofs_per_cell());
      cell(c)->get_dof_indices(result);
      return result;
    }

    dd::Quadrature<2> rule(const unsigned c) const
    {
      const dd::QGauss<2> square(n_points[c]);
      std::vector<dd::Point<2>> points = square.get_points();
      std::vector<double> weights = square.get_weights();
      for (unsigned q = 0; q < points.size() && shape == Shape::triangle; ++q)
      {
        points[q][0] *= 1 - points[q][1];
        weights[q] *= 1 - points[q][1];
      }
      return {points, weights};
    }

    void build_triangulation()
    {
      std::map<unsigned, unsigned> numbers;
      std::vector<dd::Point<2>> vertices;
      std::vector<dd::CellData<2>> data(cells.size());
      for (unsigned c = 0; c < cells.size(); ++c)
      {
        auto &corners = data[c].vertices;
        corners.clear();
        for (unsigned v = 0; v < n_modes(shape, 1); ++v)
        {
          corners.push_back(
            numbers.try_emplace(cells[c].vertices[v], vertices.size()).first->second);
          if (corners.back() == vertices.size())
            vertices.push_back(to_point<2>(cells[c].geometry.at_vertex(v)));
        }
        const bool is_mirrored = dd::cross_product_2d(vertices[corners[2]] - vertices[corners[0]]) *
                                   (vertices[corners[1]] - vertices[corners[0]]) <
                                 0;
        for (unsigned v = 0; is_mirrored && v + 1 < corners.size(); v += 2)
          std::swap(corners[v], corners[v + 1]);
      }
      if (shape == Shape::quadrilateral)
        dd::GridTools::consistently_order_cells(data);
      triangulation.create_triangulation(vertices, data, {});
    }

    /// The triangulation takes a face with a hanging vertex for a slit, which these close.
    void close_slits()
    {
      for (unsigned coarse = 0; coarse < cells.size(); ++coarse)
        for (const HangingVertex &hanging : cells[coarse].hanging)
          for (unsigned fine = 0; fine < cells.size(); ++fine)
            for (unsigned i = 0;
                 fine != coarse && cells[fine].locate(hanging.vertex) && i < indices(fine).size();
                 ++i)
            {
              const auto x = mapping().transform_unit_to_real_cell(
                cell(fine), cell(fine)->get_fe().unit_support_point(i));
              const auto unit = to_point<2>(unit_point(coarse, to_position(x)));
              const std::vector<dd::types::global_dof_index> masters = indices(coarse);
              const auto dof = indices(fine)[i];
              if (std::isnan(unit[0]) || constraints.is_constrained(dof) ||
                  std::count(masters.begin(), masters.end(), dof) > 0)
                continue;
              constraints.add_line(dof);
              for (unsigned j = 0; j < masters.size(); ++j)
                if (const double weight = cell(coarse)->get_fe().shape_value(j, unit);
                    std::abs(weight) > 1e-11)
                  constraints.add_entry(dof, masters[j], weight);
            }
    }

    /// Solves for the DoFs that have a diagonal entry and are not fixed.
    dd::Vector<double> solve_linear(const dd::FullMatrix<double> &matrix,
                                    dd::Vector<double> b) const
    {
      dd::LAPACKFullMatrix<double> lu(b.size());
      const auto is_free = [&](const unsigned i) { return matrix(i, i) > 1e-20 && !fixed[i]; };
      for (unsigned i = 0; i < b.size(); ++i)
      {
        b[i] *= is_free(i);
        for (unsigned j = 0; j < b.size(); ++j)
          lu(i, j) = is_free(i) && is_free(j) ? matrix(i, j) : double(i == j);
      }
      lu.compute_lu_factorization();
      lu.solve(b);
      constraints.distribute(b);
      return b;
    }

    /// The projection in L^2 of the boundary.
    void impose(const std::function<double(unsigned, const Position &)> &values)
    {
      dd::FullMatrix<double> mass(dofs.n_dofs());
      dd::Vector<double> moments(dofs.n_dofs());
      for (unsigned c = 0; c < cells.size(); ++c)
        for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
          for (unsigned q = 0; cells[c].boundary[f] != Cell::interior && q < n_points[c]; ++q)
          {
            const Position x =
              cells[c].geometry.at(quadrature({shape, n_points[c], Rule::face + f}).points[q]);
            const auto unit = to_point<2>(unit_point(c, x));
            dd::Vector<double> shapes(indices(c).size());
            for (unsigned i = 0; i < shapes.size(); ++i)
              shapes[i] = cell(c)->get_fe().shape_value(i, unit);
            dd::FullMatrix<double> local(shapes.size());
            local.outer_product(shapes, shapes);
            shapes *= values(c, x);
            constraints.distribute_local_to_global(local, shapes, indices(c), mass, moments);
          }
      fixed.assign(dofs.n_dofs(), false);
      solution = solve_linear(mass, moments);
      for (unsigned i = 0; i < fixed.size(); ++i)
        fixed[i] = mass(i, i) > 1e-20;
    }

    double newton_step()
    {
      dd::FullMatrix<double> matrix(dofs.n_dofs());
      dd::Vector<double> residual(dofs.n_dofs());
      for (unsigned c = 0; c < cells.size(); ++c)
      {
        dd::FEValues<2> fe(mapping(), cell(c)->get_fe(), rule(c),
                           dd::update_values | dd::update_gradients | dd::update_quadrature_points |
                             dd::update_JxW_values);
        fe.reinit(cell(c));
        const auto dof = indices(c);
        dd::FullMatrix<double> local(dof.size());
        dd::Vector<double> local_residual(dof.size());
        for (const unsigned q : fe.quadrature_point_indices())
        {
          std::vector<State> shapes;
          State state{};
          for (const unsigned i : fe.dof_indices())
          {
            shapes.push_back(
              {fe.shape_value(i, q), fe.shape_grad(i, q)[0], fe.shape_grad(i, q)[1]});
            add_scaled(state.data(), solution[dof[i]], shapes[i].data(), 3);
          }
          const auto w = plain_integrand(model, to_position(fe.quadrature_point(q)), state);
          const std::array<State, 3> hessian = {
            {{w[4], w[5], w[6]}, {w[5], w[7], w[8]}, {w[6], w[8], w[9]}}};
          for (const unsigned i : fe.dof_indices())
            for (unsigned k = 0; k < 3; ++k)
            {
              local_residual[i] -= w[1 + k] * shapes[i][k] * fe.JxW(q);
              for (const unsigned j : fe.dof_indices())
                local(i, j) +=
                  shapes[i][k] * fe.JxW(q) *
                  std::inner_product(hessian[k].begin(), hessian[k].end(), shapes[j].begin(), 0.);
            }
        }
        constraints.distribute_local_to_global(local, local_residual, dof, matrix, residual);
      }
      const dd::Vector<double> step = solve_linear(matrix, residual);
      solution += step;
      return step.linfty_norm();
    }

    std::vector<Cell> cells;
    std::vector<unsigned> n_points;
    const Model &model;
    Shape shape = cells[0].shape();
    dd::Triangulation<2> triangulation{};
    dd::DoFHandler<2> dofs{triangulation};
    dd::AffineConstraints<double> constraints{};
    std::vector<bool> fixed{};
    dd::Vector<double> solution{};
  };

  PlainProblem::PlainProblem(const std::vector<Cell> &cells, const std::vector<unsigned> &degrees,
                             const std::vector<unsigned> &n_points, const Model &model)
    : self(new Implementation{cells, n_points, model})
  {
    self->build_triangulation();
    Elements<2> elements(self->shape, 1);
    elements.provide(std::max(2U, *std::max_element(degrees.begin(), degrees.end())));
    for (unsigned c = 0; c < cells.size(); ++c)
    {
      Cell placed = cells[c];
      placed.solution.set_degree(degrees[c]);
      for (const unsigned v : self->cell(c)->vertex_indices())
        for (unsigned d = 0; d < 2; ++d)
          placed.geometry(v, d) = self->cell(c)->vertex(v)[d];
      self->cell(c)->set_active_fe_index(elements.index(placed));
    }
    self->dofs.distribute_dofs(elements.collection());
    self->close_slits();
    dd::DoFTools::make_hanging_node_constraints(self->dofs, self->constraints);
    self->constraints.close();
  }

  PlainProblem::~PlainProblem() = default;

  unsigned PlainProblem::n_dofs() const
  {
    return self->dofs.n_dofs() - self->constraints.n_constraints();
  }

  void PlainProblem::solve(const std::function<double(unsigned, const Position &)> &values)
  {
    self->impose(values);
    for (unsigned step = 0; self->newton_step() > 1e-11; ++step)
      ASSERT_LT(step, 30);
  }

  PlainProblem::State PlainProblem::state(const unsigned c, const Position &x) const
  {
    dd::FEValues<2> fe(self->mapping(), self->cell(c)->get_fe(),
                       dd::Quadrature<2>(to_point<2>(self->unit_point(c, x))),
                       dd::update_values | dd::update_gradients);
    fe.reinit(self->cell(c));
    std::vector<double> value(1);
    std::vector<dd::Tensor<1, 2>> gradient(1);
    fe.get_function_values(self->solution, value);
    fe.get_function_gradients(self->solution, gradient);
    return {value[0], gradient[0][0], gradient[0][1]};
  }

  std::vector<PlainProblem::Point> PlainProblem::points(const unsigned c) const
  {
    dd::FEValues<2> fe(self->mapping(), self->cell(c)->get_fe(), self->rule(c),
                       dd::update_quadrature_points | dd::update_JxW_values);
    fe.reinit(self->cell(c));
    std::vector<Point> result;
    for (const unsigned q : fe.quadrature_point_indices())
      result.push_back({to_position(fe.quadrature_point(q)), fe.JxW(q), {}});
    return result;
  }

  std::vector<PlainProblem::Point> PlainProblem::face_points(const unsigned c) const
  {
    const dd::QGauss<1> line(self->n_points[c]);
    std::vector<Point> result;
    for (const auto &face : self->cell(c)->face_iterators())
    {
      const dd::Tensor<1, 2> along = face->vertex(1) - face->vertex(0);
      dd::Tensor<1, 2> normal = dd::cross_product_2d(along) / along.norm();
      normal *= normal * (face->center() - self->cell(c)->center()) > 0 ? 1 : -1;
      for (unsigned q = 0; q < line.size(); ++q)
        result.push_back({to_position(face->vertex(0) + line.point(q)[0] * along),
                          line.weight(q) * along.norm(),
                          {normal[0], normal[1]}});
    }
    return result;
  }
} // namespace hpmin::internal
