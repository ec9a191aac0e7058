#include "linear/eigensolver.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  // A diagonal matrix has the eigenvalue 1 three times, and then 1/4, 1/5 and so on.
  TEST(ParallelEigensolver, ABlockFindsEqualEigenvalues)
  {
    const Communicator all(MPI_COMM_WORLD);
    constexpr std::size_t length = 50;
    const auto times_matrix = [&](Doubles x)
    {
      for (std::size_t i = 0; i < length; ++i)
        if (const std::size_t place = i * all.size() + all.rank(); place > 2)
          x[i] /= double(place + 1);
      return x;
    };
    const auto are_accurate = [](const Eigenpairs &found) { return found.residuals[3] < 1e-9; };
    Random random(1 + all.rank());
    Eigenpairs pairs;
    for (unsigned k = 0; k < 5; ++k)
      pairs.vectors.push_back(random_polynomial(Shape::point, 1, length, random).coefficients);
    for (unsigned n_starts = 0; n_starts < 8; ++n_starts)
      pairs = largest_eigenpairs(times_matrix, pairs.vectors, are_accurate, all);

    for (std::size_t k = 0; k < 4; ++k)
    {
      EXPECT_NEAR(pairs.values[k], k < 3 ? 1 : 0.25, 1e-13);
      for (std::size_t j = 0; j < 4; ++j)
        EXPECT_NEAR(all.sum(dot(pairs.vectors[j], times_matrix(pairs.vectors[k]))),
                    j == k ? pairs.values[k] : 0, 1e-12);
    }
  }
} // namespace hpmin::internal
