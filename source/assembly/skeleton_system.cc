#include "assembly/skeleton_system.h"

#include "assembly/skeleton_matrix.h"
#include "linear/epetra.h"

#include <Epetra_Export.h>
#include <Epetra_FECrsMatrix.h>

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// By the number of components. A vertex has about 24 tetrahedra, and up to these degrees its
    /// star has a few hundred unknowns. Larger ones would take most of the time and the memory.
    constexpr std::array<unsigned, max_components + 1> top_degrees = {0, 7, 5, 4, 4, 3, 3};

    std::uint64_t count_owned(const Skeleton &skeleton, const unsigned n_components)
    {
      std::uint64_t n = 0;
      for (const SharedEntity &entity : skeleton.owned_entities())
        n += entity.n_unknowns(n_components);
      return n;
    }

    Epetra_Map used_map(const Skeleton &skeleton, const Epetra_Comm &communicator)
    {
      const std::vector<int> numbers(skeleton.global_numbers().begin(),
                                     skeleton.global_numbers().end());
      return {-1, int(numbers.size()), numbers.data(), 0, communicator};
    }

    class SkeletonSystem final : public SkeletonSolver, LinearSystem
    {
    public:
      SkeletonSystem(const LocalMesh &mesh, const Skeleton &skeleton, const Model &model,
                     std::unique_ptr<SparseSolver> solver, const Communicator &communicator)
        : mesh(mesh), skeleton(skeleton), dim(model.dim), n_components(model.n_components),
          solver(std::move(solver)), communicator(communicator),
          owned(consecutive_map(count_owned(skeleton, n_components), communicator)),
          used(used_map(skeleton, owned.Comm())), exporter(used, owned),
          cells(skeleton.n_cells_and_joints())
      {
      }

      bool take(const unsigned cell, const Cholesky &matrix) override
      {
        cells[cell] = coupled_block(matrix, skeleton.coupling(cell));
        for (int &unknown : cells[cell].unknowns)
          unknown = int(skeleton.global_numbers()[unknown]);
        shift = 0;
        return true;
      }

      bool factor(const CellFactors & /*cells*/, const double new_shift) override
      {
        scale_diagonals(cells, (1 + new_shift) / (1 + shift.exchange(new_shift)));
        return owned.NumGlobalElements() == 0 || solver->factor(*this);
      }

      std::optional<unsigned> solve(Doubles &vector, const Accuracy accuracy) override
      {
        if (owned.NumGlobalElements() == 0)
          return 0;
        Doubles at_owners(owned.NumMyElements());
        view(owned, at_owners).Export(view(used, vector), exporter, Add);
        const std::optional<unsigned> iterations = solver->solve(at_owners, accuracy);
        view(used, vector).Import(view(owned, at_owners), exporter, Insert);
        return iterations;
      }

    private:
      // On one rank the local numbers of the unknowns are the global ones.
      SparseMatrix lower_triangle() const override
      {
        return skeleton_matrix(skeleton, cells, true);
      }

      std::shared_ptr<const Epetra_CrsMatrix> distributed_matrix() const override
      {
        std::unique_ptr<Epetra_FECrsMatrix> sum;
        communicator.together([&] { sum = local_matrix(); });
        sum->GlobalAssemble(false);
        std::uint64_t n_entries = 0;
        for (int row = 0; row < owned.NumMyElements(); ++row)
          n_entries += sum->NumMyEntries(row);
        to_int(std::uint64_t(communicator.max(double(n_entries))), "matrix entries on one rank");
        sum->FillComplete();
        return sum;
      }

      const std::vector<Block> &blocks() const override { return cells; }

      std::size_t n_owned() const override { return owned.NumMyElements(); }

      /// The matrix of this rank's cells, not yet sent to the owners of its rows.
      std::unique_ptr<Epetra_FECrsMatrix> local_matrix() const
      {
        SparseMatrix share = skeleton_matrix(skeleton, cells, false);
        const std::vector<std::uint64_t> &numbers = skeleton.global_numbers();
        std::vector<int> lengths(owned.NumMyElements() + 1);
        for (std::size_t row = 0; row < share.n_rows(); ++row)
          if (const int local = owned.LID(int(numbers[row])); local >= 0)
            lengths[local] = share.starts[row + 1] - share.starts[row];

        // Trilinos sorts each row by a method that is slow unless the row is sorted already.
        auto sum = std::make_unique<Epetra_FECrsMatrix>(Copy, owned, lengths.data());
        std::vector<std::pair<int, double>> entries;
        for (std::size_t row = 0; row < share.n_rows(); ++row)
        {
          poll();
          const int start = share.starts[row], n = share.starts[row + 1] - start;
          entries.clear();
          for (int k = start; k < start + n; ++k)
            entries.emplace_back(int(numbers[share.columns[k]]), share.values[k]);
          std::sort(entries.begin(), entries.end());
          for (int k = 0; k < n; ++k)
            std::tie(share.columns[start + k], share.values[start + k]) = entries[k];
          sum->InsertGlobalValues(int(numbers[row]), n, &share.values[start],
                                  &share.columns[start]);
        }
        return sum;
      }

      /// By coordinate, the positions of the owned unknowns that belong to vertices.
      std::vector<Doubles> positions() const
      {
        std::vector<Doubles> sums(1 + dim, Doubles(skeleton.n_unknowns())), result;
        for (unsigned c = 0; c < mesh.n_owned; ++c)
        {
          const Polynomial &geometry = mesh.cells[c].geometry;
          const Skeleton::Coupling &coupling = skeleton.coupling(c);
          for (const auto &[row, column, weight] : coupling.links)
            if (row < n_modes(geometry.shape, 1) * n_components && weight == 1) // it does not hang
              for (unsigned d = 0; d <= dim; ++d)
                sums[d][coupling.unknowns[column]] = d < dim ? geometry(row / n_components, d) : 1;
        }
        for (const Doubles &sum : sums)
          view(owned, result.emplace_back(owned.NumMyElements()))
            .Export(view(used, sum), exporter, Add);
        for (unsigned d = 0; d < dim; ++d)
          for (std::size_t i = 0; i < result[d].size(); ++i)
            result[d][i] /= std::max(result[dim][i], 1.);
        result.pop_back();
        return result;
      }

      Subspaces subspaces() const override
      {
        Subspaces result{{}, {}, n_components, {}};
        const bool has_tetrahedra =
          communicator.any(mesh.n_owned > 0 && mesh.cells[0].shape() == Shape::tetrahedron);
        for (const std::vector<std::uint64_t> &star :
             skeleton.stars(has_tetrahedra ? top_degrees[n_components] : max_basis_degree))
          result.blocks.emplace_back(star.begin(), star.end());
        std::vector<int> &coarse = result.coarse_unknowns;
        int first = 0;
        for (const SharedEntity &entity : skeleton.owned_entities())
        {
          const int n = int(entity.n_unknowns(n_components));
          for (int c = 0, next = first;
               c < int(n_components) && n > 0 && entity.shape == Shape::point; ++c)
            coarse.push_back(entity.fixed_by[c] == Demand::free ? next++ : -1);
          first += n;
        }

        const auto add_motion = [&](const auto &value)
        {
          Doubles &motion = result.motions.emplace_back();
          for (std::size_t i = 0; i < coarse.size(); ++i)
            motion.push_back(coarse[i] < 0 ? 0 : value(coarse[i], i % n_components));
        };
        for (unsigned a = 0; a < n_components; ++a)
          add_motion([&](int /*unknown*/, const unsigned c) { return double(c == a); });

        // As many components as directions may be a displacement, which can also turn.
        if (n_components == dim && dim > 1)
        {
          const std::vector<Doubles> x = positions();
          for (unsigned a = 0; a < dim; ++a)
            for (unsigned b = 0; b < a; ++b)
              add_motion([&](const int unknown, const unsigned c)
                         { return c == a   ? x[b][unknown]
                                  : c == b ? -x[a][unknown]
                                           : 0; });
        }
        return result;
      }

      const LocalMesh &mesh;
      const Skeleton &skeleton;
      const unsigned dim, n_components;
      const std::unique_ptr<SparseSolver> solver;
      const Communicator communicator;
      const Epetra_Map owned, used; ///< the unknowns that this rank owns, and those of its cells
      const Epetra_Export exporter;

      std::vector<Block> cells;
      std::atomic<double> shift = 0; ///< that they have
    };
  } // namespace

  std::unique_ptr<SkeletonSolver> make_skeleton_system(const LocalMesh &mesh,
                                                       const Skeleton &skeleton, const Model &model,
                                                       std::unique_ptr<SparseSolver> solver,
                                                       const Communicator &communicator)
  {
    return std::make_unique<SkeletonSystem>(mesh, skeleton, model, std::move(solver), communicator);
  }
} // namespace hpmin::internal
