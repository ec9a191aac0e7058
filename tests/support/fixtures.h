#pragma once

#include "input/problem_file.h"
#include "refinement/adaptive_space.h"

#include <gtest/gtest.h>

#include <memory>
#include <random>

namespace hpmin::internal
{
  using Random = std::mt19937;

  inline double uniform(Random &random, const double lowest = -1, const double highest = 1)
  {
    return std::uniform_real_distribution<double>(lowest, highest)(random);
  }

  Polynomial random_polynomial(Shape shape, unsigned degree, unsigned n_components, Random &random);

  /// A point inside the reference cell.
  Position random_point(Shape shape, Random &random);

  /// A problem from settings of the form "Section/Key=value".
  ProblemInput make_problem(const std::vector<std::string> &settings);

  /// The unit box with n cells a direction. The inner vertices are moved by up to `distortion`
  /// times a cell's width, and each cell is turned at random.
  CoarseMesh scrambled_box(Shape shape, unsigned n, double distortion, Random &random);

  /// With `anisotropic`, on a BoxForest.
  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, unsigned n_components,
                                            bool anisotropic, const Communicator &communicator);

  struct RandomMesh
  {
    unsigned n_rounds = 2;
    unsigned max_degree = 4;
    bool anisotropic = false;
    unsigned n_components = 1;
    bool directional = false; ///< each direction gets a degree of its own
  };

  /// Random splits and degrees, which are the same on any number of ranks.
  std::shared_ptr<AdaptiveSpace> random_space(const CoarseMesh &coarse, const RandomMesh &kind,
                                              unsigned seed, const Communicator &communicator = {});

  /// The reference coordinates of a point, if it lies in the closure of a cell.
  std::optional<Position> find_in_cell(const Polynomial &geometry, const Position &x);

  /// A folder for the ranks of MPI_COMM_WORLD, which is removed with this object. Collective.
  struct TemporaryFolder
  {
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder &) = delete;
    TemporaryFolder &operator=(const TemporaryFolder &) = delete;
    ~TemporaryFolder();

    const Communicator all{MPI_COMM_WORLD};
    std::filesystem::path path;
  };

  /// The message of the exception that some work throws.
  template <typename Exception = InputError, typename Work>
  std::string message_of(const Work &work)
  {
    try
    {
      work();
    }
    catch (const Exception &error)
    {
      return error.what();
    }
    return "nothing was thrown";
  }

#define EXPECT_CONTAINS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
} // namespace hpmin::internal
