#include "assembly/nodal_assembler.h"

#include "assembly/skeleton_matrix.h"
#include "dealii/versions.h"
#include "linear/epetra.h"

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace hpmin::internal
{
  namespace
  {
    using Indices = std::vector<dealii::types::global_dof_index>;
    using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

    /// The DoFs that a rank owns, and those on which its cells depend.
    struct Layout
    {
      Layout(const DofMap &dofs, const Constraints &constraints) : owned(dofs.n_dofs)
      {
        owned.add_range(dofs.first_owned, dofs.first_owned + dofs.n_owned);
        Indices others;
        for (const CellDofs &cell : dofs.cells)
          others.insert(others.end(), cell.indices.begin(), cell.indices.end());
        for (const auto &line : constraints)
          for (const auto &term : line.second.terms)
            others.push_back(term.first);
        std::sort(others.begin(), others.end());
        relevant = owned;
        relevant.add_indices(others.begin(), std::unique(others.begin(), others.end()));
        relevant.compress();
      }

      Vector zero_vector(const Communicator &communicator) const
      {
        return communicator.size() == 1 ? Vector(owned.size())
                                        : Vector(owned, relevant, communicator.get());
      }

      dealii::IndexSet owned, relevant;
    };

    /// For a matrix of deal.II that is not Epetra's with 32-bit numbers already.
    template <typename Matrix>
    std::shared_ptr<const Epetra_CrsMatrix> copy_to_epetra(const Matrix &matrix, const DofMap &dofs,
                                                           const Communicator &communicator)
    {
      const auto copy =
        std::make_shared<Epetra_CrsMatrix>(Copy, consecutive_map(dofs.n_owned, communicator), 0);
      for (auto row = dofs.first_owned; row < dofs.first_owned + dofs.n_owned; ++row)
      {
        std::vector<int> columns;
        Doubles values;
        for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
        {
          columns.push_back(int(entry->column()));
          values.push_back(entry->value());
        }
        copy->InsertGlobalValues(int(row), int(columns.size()), values.data(), columns.data());
      }
      copy->FillComplete();
      return copy;
    }

    class NodalAssembler final : public Assembler, LinearSystem
    {
    public:
      NodalAssembler(const DofMap &dofs, const Constraints &lines,
                     std::unique_ptr<SparseSolver> solver, const Communicator &communicator)
        : dofs(dofs), communicator(communicator), solver(std::move(solver)), layout(dofs, lines),
          constraints(distributed_constraints<dealii::AffineConstraints<double>>(layout.owned,
                                                                                 layout.relevant)),
          pattern(layout.relevant)
      {
        to_int(dofs.n_dofs, "unknowns in the linear system");
        for (const auto &[dof, line] : lines)
        {
          constraints.add_line(dof);
          for (const auto &[index, weight] : line.terms)
            constraints.add_entry(dof, index, weight);
        }
        constraints.close();

        // In deal.II 9.4, add_entries_local_to_global() overruns if no DoF of the cell is free.
        for_each_cell(
          [&](const unsigned c, const Indices &indices)
          {
            const Indices block = free_dofs(dofs.cells[c]);
            for (const auto row : block)
              pattern.add_entries(row, block.begin(), block.end(), true);
            for (const auto dof : indices)
              pattern.add(dof, dof);
          });
        if (communicator.size() > 1)
          dealii::SparsityTools::distribute_sparsity_pattern(pattern, layout.owned,
                                                             communicator.get(), layout.relevant);
        to_int(std::uint64_t(communicator.max(double(pattern.n_nonzero_elements()))),
               "matrix entries on one rank");
      }

      // With T the map from the DoFs to the modes, this is T^T A T. Each pass applies T to the
      // rows, and transposes.
      std::shared_ptr<const Cholesky> cell_matrix(const unsigned c,
                                                  const Hessian &hessian) const override
      {
        const CellDofs &cell = dofs.cells[c];
        const std::size_t n = cell.indices.size();
        Doubles matrix = hessian.full_matrix(cell.degree), transposed(n * n);
        Polynomial row(cell.shape, cell.degree, cell.n_components);
        for (unsigned pass = 0; pass < 2; ++pass, matrix.swap(transposed))
          for (std::size_t i = 0; i < n; ++i)
          {
            poll();
            std::copy_n(&matrix[i * n], n, row.coefficients.begin());
            const Doubles entries = cell.moments(row);
            for (std::size_t j = 0; j < n; ++j)
              transposed[j * n + i] = entries[j];
          }
        return std::make_shared<const Cholesky>(std::move(matrix), n, 0);
      }

      Doubles cell_vector(const unsigned cell, const Polynomial &moments) const override
      {
        return dofs.cells[cell].moments(moments);
      }

      void assign(const unsigned cell, const Doubles &coefficients,
                  Polynomial &function) const override
      {
        function = dofs.cells[cell].function(coefficients);
      }

      bool factor(const CellFactors &new_cells, const double new_shift) override
      {
        cells = &new_cells;
        shift = new_shift;
        return solver->factor(*this);
      }

      std::optional<unsigned> solve(std::vector<Doubles> &vectors, const Accuracy accuracy) override
      {
        Vector sum = layout.zero_vector(communicator);
        for_each_cell(
          [&](const unsigned c, const Indices &indices)
          {
            constraints.distribute_local_to_global(vectors[c].begin(), vectors[c].end(),
                                                   indices.begin(), sum);
          });
        sum.compress(dealii::VectorOperation::add);

        Doubles values(sum.begin(), sum.end());
        const std::optional<unsigned> iterations = solver->solve(values, accuracy);
        std::copy(values.begin(), values.end(), sum.begin());

        sum.update_ghost_values();
        for_each_cell(
          [&](const unsigned c, const Indices &indices) {
            constraints.get_dof_values(sum, indices.begin(), vectors[c].begin(), vectors[c].end());
          });
        return iterations;
      }

    private:
      /// One after another, as deal.II's matrices take no two cells at once.
      template <typename Visit>
      void for_each_cell(const Visit &visit) const
      {
        communicator.in_turn(
          dofs.cells.size(), [&](const std::size_t c)
          { visit(c, Indices(dofs.cells[c].indices.begin(), dofs.cells[c].indices.end())); });
      }

      template <typename Matrix>
      void assemble(Matrix &matrix) const
      {
        for_each_cell(
          [&](const unsigned c, const Indices &indices)
          {
            dealii::FullMatrix<double> local(indices.size(), indices.size(), (*cells)[c]->row(0));
            for (unsigned i = 0; i < indices.size(); ++i)
              local(i, i) *= 1 + shift;
            constraints.distribute_local_to_global(local, indices, matrix);
          });
        matrix.compress(dealii::VectorOperation::add);
      }

      std::shared_ptr<const Epetra_CrsMatrix> distributed_matrix() const override
      {
        if (!is_mpi_running())
        {
          dealii::SparsityPattern compressed;
          compressed.copy_from(pattern);
          dealii::SparseMatrix<double> matrix(compressed);
          assemble(matrix);
          return copy_to_epetra(matrix, dofs, communicator);
        }

        const auto matrix = std::make_shared<dealii::TrilinosWrappers::SparseMatrix>();
        matrix->reinit(layout.owned, layout.owned, pattern, communicator.get());
        assemble(*matrix);
        if (!matrix->trilinos_matrix().RowMap().GlobalIndicesInt())
          return copy_to_epetra(*matrix, dofs, communicator);
        return {matrix, &matrix->trilinos_matrix()};
      }

      SparseMatrix lower_triangle() const override
      {
        return lower_triangle_of(*distributed_matrix());
      }

      /// How a cell's DoFs follow from the free ones.
      Skeleton::Coupling coupling(const CellDofs &cell) const
      {
        Skeleton::Coupling result;
        std::map<std::uint64_t, unsigned> columns;
        const auto link = [&](const unsigned row, const std::uint64_t dof, const double weight)
        {
          const auto [entry, is_new] = columns.try_emplace(dof, columns.size());
          if (is_new)
            result.unknowns.push_back(dof);
          result.links.push_back({row, entry->second, weight});
        };
        for (unsigned i = 0; i < cell.indices.size(); ++i)
          if (const auto *const terms = constraints.get_constraint_entries(cell.indices[i]))
            for (const auto &[dof, weight] : *terms)
              link(i, dof, weight);
          else
            link(i, cell.indices[i], 1);
        return result;
      }

      /// The free DoFs on which a cell depends, in ascending order.
      Indices free_dofs(const CellDofs &cell) const
      {
        const std::vector<unsigned> unknowns = coupling(cell).unknowns;
        Indices sorted(unknowns.begin(), unknowns.end());
        std::sort(sorted.begin(), sorted.end());
        return sorted;
      }

      // A constrained DoF has a row of the identity, as in deal.II's matrices.
      const std::vector<Block> &blocks() const override
      {
        terms.clear();
        terms = communicator.map(dofs.cells.size(), [&](const std::size_t c)
                                 { return coupled_block(*(*cells)[c], coupling(dofs.cells[c])); });
        scale_diagonals(terms, 1 + shift);
        for (const auto dof : layout.owned)
          if (constraints.is_constrained(dof))
            terms.push_back({{int(dof)}, {1}});
        return terms;
      }

      std::size_t n_owned() const override { return dofs.n_owned; }

      // A block for each cell. Multigrid gets the DoFs in which a constant is not zero.
      Subspaces subspaces() const override
      {
        Subspaces result;
        std::map<int, int> components;
        for (const CellDofs &cell : dofs.cells)
        {
          if (const Indices block = free_dofs(cell); !block.empty())
            result.blocks.emplace_back(block.begin(), block.end());

          Polynomial labels(cell.shape, cell.degree, cell.n_components); // component c is c + 1
          for (unsigned i = 0; i < n_modes(cell.shape, 1) * cell.n_components; ++i)
            labels.coefficients[i] = 1 + i % cell.n_components;
          const Doubles values = cell.values(labels);
          for (unsigned i = 0; i < values.size(); ++i)
            if (const auto dof = cell.indices[i];
                values[i] > 0.5 && layout.owned.is_element(dof) && !constraints.is_constrained(dof))
              components[int(dof - dofs.first_owned)] = int(std::lround(values[i])) - 1;
        }
        result.motions.resize(
          unsigned(communicator.max(dofs.cells.empty() ? 1 : dofs.cells[0].n_components)));
        for (const auto &[unknown, component] : components)
        {
          result.coarse_unknowns.push_back(unknown);
          for (unsigned c = 0; c < result.motions.size(); ++c)
            result.motions[c].push_back(int(c) == component);
        }
        return result;
      }

      const DofMap &dofs;
      const Communicator communicator;
      const std::unique_ptr<SparseSolver> solver;
      const Layout layout;
      dealii::AffineConstraints<double> constraints;
      dealii::DynamicSparsityPattern pattern;

      // The arguments of the last factor().
      const CellFactors *cells = nullptr;
      double shift = 0;

      mutable std::vector<Block> terms;
    };
  } // namespace

  std::unique_ptr<Assembler> make_nodal_assembler(const DofMap &dofs,
                                                  const Constraints &constraints,
                                                  std::unique_ptr<SparseSolver> solver,
                                                  const Communicator &communicator)
  {
    return std::make_unique<NodalAssembler>(dofs, constraints, std::move(solver), communicator);
  }

  void distribute(const Constraints &constraints, const DofMap &dofs, Function &function,
                  const Communicator &communicator)
  {
    Vector vector = Layout(dofs, constraints).zero_vector(communicator);
    for (unsigned c = 0; c < function.size(); ++c)
    {
      const Doubles values = dofs.cells[c].values(function[c]);
      for (unsigned i = 0; i < values.size(); ++i)
        if (const auto dof = dofs.cells[c].indices[i]; vector.in_local_range(dof))
          vector[dof] = values[i];
    }
    vector.update_ghost_values();
    function = constrained_function(
      constraints, dofs, [&](const std::uint64_t dof) { return std::as_const(vector)[dof]; });
  }
} // namespace hpmin::internal
