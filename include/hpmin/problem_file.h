#pragma once

/** @file
 * Problem files, from C++.
 *
 * ProblemFile::run() is all that the program hpmin does. To change the problem first, or to work
 * with the solution, take the file's parts and pass them to a Solver, minimise(), solve() or
 * Contest:
 * @snippet from_file.cc load
 */

#include <hpmin/exceptions.h>

#include <hpmin/problem.h>
#include <hpmin/read_mesh.h>
#include <hpmin/run_options.h>
#include <hpmin/settings.h>

#include <mpi.h>

namespace hpmin
{
  template <int dim>
  class Solution;

  /** A .prm or .json file, with its mesh read and its formulas compiled. */
  class ProblemFile
  {
  public:
    /**
     * Collective. Each override has the form "Section/Key=value", as for `--set`. MPI need not be
     * running.
     * @throws InputError that names the file, the place and the cure.
     */
    explicit ProblemFile(const std::filesystem::path &path,
                         const std::vector<std::string> &overrides = {},
                         MPI_Comm communicator = MPI_COMM_WORLD);

    /** That of the mesh. Another one as `dim` below is an InputError. */
    unsigned int dimension() const;

    /** The sections Adaptivity and Solver, but for the initial guess. */
    Settings settings() const;

    /** The energy, the boundary conditions and the initial guess. Its setters override them. If the
     * file has a `Goal`, it has the `Quantities` too. With `Steps` it is that of the first value.
     */
    template <int dim>
    Problem<dim> problem() const;

    /**
     * Fills an empty triangulation, and makes the file's `Refinements`. It gets tetrahedra only if
     * the key `Cells` asks for them. Collective.
     */
    template <int dim>
    PartNames create_mesh(dealii::Triangulation<dim> &triangulation) const;

    /**
     * The file's `Quantities` by name, for a solution on its mesh.
     * Collective.
     * @throws InputError if a point lies outside the mesh.
     */
    template <int dim>
    std::map<std::string, double> quantities(const Solution<dim> &solution) const;

    /**
     * Solves the problem on a triangulation of its own, and writes the results. Collective.
     * @throws InputError if the folder is not writable, another run has it, the results would
     *   replace an input, or the checkpoint does not fit.
     * @throws SolveError as minimise() does, after writing the results of the last finished cycle.
     */
    RunOutcome run(const RunOptions &options = {}) const;

    /** The text of a problem file with all keys, their defaults and their meanings. */
    static std::string defaults();

    /** The same as a reference in Markdown. */
    static std::string reference();

  private:
    struct State;
    std::shared_ptr<const State> state;
  };
} // namespace hpmin
