#include "solve/two_level_preconditioner.h"

#include "base/threads.h"

#include <Epetra_Import.h>
#include <ml_MultiLevelPreconditioner.h>

#include <unordered_map>

namespace hpmin::internal
{
  namespace
  {
    /// Calls visit(column, value) for a row's entries. Columns are those of the column map.
    template <typename Visit>
    void for_each_entry(const Epetra_CrsMatrix &matrix, const int row, const Visit &visit)
    {
      int n = 0, *columns = nullptr;
      double *values = nullptr;
      matrix.ExtractMyRowView(row, n, values, columns);
      for (int k = 0; k < n; ++k)
        visit(columns[k], values[k]);
    }

    Doubles invert(Doubles matrix, const std::size_t n)
    {
      const Cholesky factor(std::move(matrix), n, n);
      Doubles inverse(n * n);
      for (std::size_t i = 0; i < n; ++i)
      {
        inverse[i * n + i] = 1;
        factor.solve(&inverse[i * n]);
      }
      return inverse;
    }
  } // namespace

  TwoLevelPreconditioner::TwoLevelPreconditioner(const DistributedSystem &system,
                                                 const unsigned n_components)
  {
    std::unordered_map<std::uint64_t, unsigned> star_of;
    std::vector<int> components;
    int first = 0;
    for (const SharedEntity &entity : system.skeleton.owned_entities())
    {
      const int n = int(entity.n_unknowns(n_components));
      for (unsigned v = 0; v < n_modes(entity.shape, 1) && n > 0; ++v)
      {
        const unsigned star = star_of.try_emplace(entity.key[v], stars.size()).first->second;
        stars.resize(star_of.size());
        for (int i = first; i < first + n; ++i)
          stars[star].unknowns.push_back(i);
      }
      for (unsigned c = 0, i = first; c < n_components && entity.shape == Shape::point; ++c)
        if (entity.fixed_by[c] == SharedEntity::free)
        {
          vertex_unknowns.push_back(int(i++));
          components.push_back(int(c));
        }
      first += n;
    }
    invert_stars(system);
    build_coarse_level(system, components, n_components);
  }

  TwoLevelPreconditioner::~TwoLevelPreconditioner() = default;

  void TwoLevelPreconditioner::invert_stars(const DistributedSystem &system)
  {
    const Epetra_CrsMatrix &matrix = *system.matrix;
    parallel_for(stars.size(),
                 [&](const std::size_t s)
                 {
                   // The owned unknowns come first in the column map, in their own order.
                   static thread_local std::vector<int> place;
                   place.resize(matrix.NumMyCols(), -1);
                   const std::vector<int> &unknowns = stars[s].unknowns;
                   const std::size_t n = unknowns.size();
                   for (std::size_t i = 0; i < n; ++i)
                     place[unknowns[i]] = int(i);
                   Doubles block(n * n);
                   for (std::size_t i = 0; i < n; ++i)
                     for_each_entry(matrix, unknowns[i],
                                    [&](const int column, const double value)
                                    {
                                      if (place[column] >= 0)
                                        block[i * n + place[column]] = value;
                                    });
                   for (const int unknown : unknowns)
                     place[unknown] = -1;
                   stars[s].inverse = invert(std::move(block), n);
                 });
  }

  void TwoLevelPreconditioner::build_coarse_level(const DistributedSystem &system,
                                                  const std::vector<int> &components,
                                                  const unsigned n_components)
  {
    const Epetra_CrsMatrix &matrix = *system.matrix;
    const int n = int(vertex_unknowns.size());
    const Epetra_Map map(-1, n, 0, *system.epetra_communicator);
    if (map.NumGlobalElements() == 0)
      return;

    // The coarse number of each column, or -1.
    Doubles numbers(system.owned.NumMyElements(), -1.);
    for (int i = 0; i < n; ++i)
      numbers[vertex_unknowns[i]] = map.GID(i);
    Epetra_Vector column_numbers(matrix.ColMap());
    column_numbers.Import(view(system.owned, numbers), Epetra_Import(matrix.ColMap(), system.owned),
                          Insert);

    coarse_matrix = std::make_unique<Epetra_CrsMatrix>(Copy, map, 0);
    null_space.resize(std::size_t(n) * n_components + 1);
    for (int i = 0; i < n; ++i)
    {
      std::vector<int> columns;
      Doubles values;
      for_each_entry(matrix, vertex_unknowns[i],
                     [&](const int column, const double value)
                     {
                       if (column_numbers[column] >= 0)
                       {
                         columns.push_back(int(column_numbers[column]));
                         values.push_back(value);
                       }
                     });
      coarse_matrix->InsertGlobalValues(map.GID(i), int(columns.size()), values.data(),
                                        columns.data());
      null_space[std::size_t(components[i]) * n + i] = 1;
    }
    coarse_matrix->FillComplete();

    Teuchos::ParameterList settings;
    ML_Epetra::SetDefaults("SA", settings);
    settings.set("ML output", 0);
    settings.set("aggregation: type", "Uncoupled");
    settings.set("smoother: type", "symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 2);
    settings.set("coarse: type", "Amesos-KLU");
    settings.set("coarse: max size", 2000);
    settings.set("eigen-analysis: type", "Anorm"); // the others start from a random vector
    settings.set("null space: type", "pre-computed");
    settings.set("null space: dimension", int(n_components));
    settings.set("null space: vectors", null_space.data());
    multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*coarse_matrix, settings);
  }

  void TwoLevelPreconditioner::apply(const Doubles &in, Doubles &out) const
  {
    std::fill(out.begin(), out.end(), 0.);
    Doubles local, result;
    const auto pick = [&](const std::vector<int> &unknowns)
    {
      local.resize(unknowns.size());
      result.resize(unknowns.size());
      for (std::size_t i = 0; i < unknowns.size(); ++i)
        local[i] = in[unknowns[i]];
    };
    const auto add_result = [&](const std::vector<int> &unknowns)
    {
      for (std::size_t i = 0; i < unknowns.size(); ++i)
        out[unknowns[i]] += result[i];
    };

    for (const auto &[unknowns, inverse] : stars)
    {
      const std::size_t n = unknowns.size();
      pick(unknowns);
      multiply(1, n, n, {local.data(), 0}, inverse.data(), n, result.data(), 0);
      add_result(unknowns);
    }
    if (multigrid)
    {
      pick(vertex_unknowns);
      Epetra_Vector correction = view(coarse_matrix->RowMap(), result);
      multigrid->ApplyInverse(view(coarse_matrix->RowMap(), local), correction);
      add_result(vertex_unknowns);
    }
  }
} // namespace hpmin::internal
