#include "linear/block_sum.h"
#include "support/fixtures.h"

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    constexpr int n = 40;

    /// Distinct unknowns, often one after another.
    std::vector<int> random_unknowns(Random &random)
    {
      std::vector<int> unknowns(n);
      std::iota(unknowns.begin(), unknowns.end(), 0);
      for (unsigned k = 0; k < 10; ++k)
        std::rotate(unknowns.begin() + long(random() % 8),
                    unknowns.begin() + 8 + long(random() % (n - 8)), unknowns.end());
      unknowns.resize(random() % 10);
      return unknowns;
    }

    /// Random blocks, dealt out among the ranks, and their whole sum. The last of several ranks
    /// owns no unknown.
    struct RandomSum
    {
      explicit RandomSum(Random &random)
      {

        for (int b = 0; b < 2 * n; ++b)
        {
          Block block{b < n ? std::vector{b} : random_unknowns(random), {}};
          Doubles root(block.unknowns.size());
          std::generate(root.begin(), root.end(), [&] { return uniform(random, 0.5, 1); });
          for (std::size_t i = 0; i < root.size(); ++i)
            for (std::size_t j = 0; j < root.size(); ++j)
            {
              whole[block.unknowns[i]][block.unknowns[j]] += root[i] * root[j];
              if (j >= i)
                block.entries.push_back(root[i] * root[j]);
            }
          if (random() % all.size() == all.rank())
            own.push_back(block);
        }
        const unsigned n_owners = std::max(all.size() - 1, 1U);
        matrix.emplace(
          consecutive_map(all.rank() < n_owners ? (n + all.rank()) / n_owners : 0, all), own, all);
      }

      const Communicator all{MPI_COMM_WORLD};
      std::array<std::array<double, n>, n> whole{};
      std::vector<Block> own;
      std::optional<BlockSum> matrix;
    };
  } // namespace

  TEST(ParallelBlockSum, MultipliesAsTheAssembledMatrixDoes)
  {
    Random random(1);
    const RandomSum sum(random);
    const Epetra_Map &map = sum.matrix->map();
    Doubles x(n), own;
    std::generate(x.begin(), x.end(), [&] { return uniform(random); });
    for (int i = 0; i < map.NumMyElements(); ++i)
      own.push_back(x[map.GID(i)]);

    const Doubles product = *sum.matrix * own, diagonal = sum.matrix->diagonal();
    for (int i = 0; i < map.NumMyElements(); ++i)
    {
      EXPECT_NEAR(product[i], dot(sum.whole[map.GID(i)].data(), x.data(), n), 1e-13);
      EXPECT_NEAR(diagonal[i], sum.whole[map.GID(i)][map.GID(i)], 1e-13);
    }
  }

  TEST(ParallelBlockSum, FactorisesAnySetWithTheTermsOfAllRanks)
  {
    Random random(2);
    const RandomSum sum(random);
    random.seed(sum.all.rank());
    std::vector<std::vector<int>> sets(20);
    std::generate(sets.begin(), sets.end(), [&] { return random_unknowns(random); });

    const std::vector<RoundedCholesky> factors = sum.matrix->factors_on({sum.matrix->map(), sets});
    for (std::size_t s = 0; s < sets.size(); ++s)
    {
      Doubles load(sets[s].size()), x(load.size());
      std::generate(load.begin(), load.end(), [&] { return uniform(random); });
      factors[s].solve(load.data(), x.data());
      for (std::size_t i = 0; i < x.size(); ++i)
      {
        for (std::size_t j = 0; j < x.size(); ++j)
          load[i] -= sum.whole[sets[s][i]][sets[s][j]] * x[j];
        EXPECT_NEAR(load[i], 0, 1e-5);
      }
    }
  }
} // namespace hpmin::internal
