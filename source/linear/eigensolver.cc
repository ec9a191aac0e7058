#include "linear/eigensolver.h"

#include "base/serial_libraries.h"
#include "linear/epetra.h"

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBasicSort.hpp>
#include <AnasaziBlockKrylovSchur.hpp>
#include <AnasaziEpetraAdapter.hpp>
#include <AnasaziOutputManager.hpp>
#include <AnasaziSVQBOrthoManager.hpp>
#include <AnasaziStatusTestMaxIters.hpp>

namespace hpmin::internal
{
  namespace
  {
    constexpr int n_blocks = least_length_per_vector - 2;

    using Vectors = Epetra_MultiVector;

    struct Product
    {
      const std::function<Doubles(const Doubles &)> &times_matrix;
    };

    Doubles column_of(const Vectors &vectors, const int k)
    {
      return {vectors[k], vectors[k] + vectors.MyLength()};
    }
  } // namespace
} // namespace hpmin::internal

template <>
class Anasazi::OperatorTraits<double, Epetra_MultiVector, hpmin::internal::Product>
{
public:
  // NOLINTNEXTLINE(readability-identifier-naming)
  static void Apply(const hpmin::internal::Product &matrix, const Epetra_MultiVector &vectors,
                    Epetra_MultiVector &products)
  {
    for (int k = 0; k < vectors.NumVectors(); ++k)
      std::copy_n(matrix.times_matrix(hpmin::internal::column_of(vectors, k)).begin(),
                  vectors.MyLength(), products[k]);
  }
};

namespace hpmin::internal
{
  Eigenpairs largest_eigenpairs(const std::function<Doubles(const Doubles &)> &times_matrix,
                                const std::vector<Doubles> &start,
                                const std::function<bool(const Eigenpairs &)> &are_accurate,
                                const Communicator &communicator)
  {
    using Teuchos::rcp, Teuchos::rcpFromRef;
    const SerialLibraries serial;
    const int n = int(start.size());
    Vectors block(consecutive_map(start[0].size(), communicator), n);
    for (int k = 0; k < n; ++k)
      std::copy(start[k].begin(), start[k].end(), block[k]);

    const Product product{times_matrix};
    Anasazi::BasicEigenproblem<double, Vectors, Product> problem(rcpFromRef(product),
                                                                 rcpFromRef(block));
    problem.setHermitian(true);
    problem.setNEV(n);
    problem.setProblem();
    Teuchos::ParameterList sizes;
    sizes.set("Block Size", n).set("Num Blocks", n_blocks).set("Step Size", 1);
    Anasazi::StatusTestMaxIters<double, Vectors, Product> pause(0);
    Anasazi::BlockKrylovSchur<double, Vectors, Product> solver(
      rcpFromRef(problem), rcp(new Anasazi::BasicSort<double>("LR")),
      rcp(new Anasazi::OutputManager<double>()), rcpFromRef(pause),
      rcp(new Anasazi::SVQBOrthoManager<double, Vectors, Product>()), sizes);

    Eigenpairs pairs{Doubles(n), Doubles(n), {}};
    solver.initialize();
    for (int step = 1; step <= n_blocks; ++step)
    {
      pause.setMaxIters(step);
      solver.iterate();
      solver.computeRitzValues();
      for (int k = 0; k < n; ++k)
      {
        pairs.values[k] = solver.getRitzValues()[k].realpart;
        pairs.residuals[k] = solver.getRitzRes2Norms()[k] / std::abs(pairs.values[k]);
      }
      if (!communicator.any(!are_accurate(pairs)))
        break;
    }

    // Inexact products can turn two equal eigenvalues into a complex pair, which stays together.
    solver.setNumRitzVectors(n + int(solver.getRitzIndex()[n - 1] == 1));
    solver.computeRitzVectors();
    pairs.vectors.reserve(n);
    for (int k = 0; k < n; ++k)
      pairs.vectors.push_back(column_of(*solver.getRitzVectors(), k));
    return pairs;
  }
} // namespace hpmin::internal
