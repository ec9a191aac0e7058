// Problem files, result files and checkpoints from C++. These run on 1, 2 and 3 ranks.

#include "base/files.h"
#include "output/results.h"
#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/minimise.h>
#include <hpmin/problem_file.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>

namespace hpmin::internal
{
  using Shared = dealii::parallel::shared::Triangulation<2>;

  class ParallelProblemFile : public testing::Test
  {
  protected:
    ProblemFile load(const std::vector<std::string> &overrides = {}) const
    {
      write_file(
        folder.path / "corner.prm",
        folder.all.is_root()
          ? "subsection Mesh\n set Shape = l-shape\n set Refinements = 1\n end\n"
            "subsection Energy\n set Density = grad2 + grad2^2\n set Source = 1 + x\n end\n"
            "subsection Boundary\n set Dirichlet = y\n end\n"
            "subsection Adaptivity\n set Tolerance = 3e-4\n end\n"
          : "",
        folder.all);
      return ProblemFile(folder.path / "corner.prm", overrides);
    }

    /// Its last cycle.
    static Cycle minimise_anew(const ProblemFile &file, const Problem<2> &problem,
                               const Output &output = {})
    {
      DistributedTriangulation<2> forest(
        MPI_COMM_WORLD, DistributedTriangulation<2>::limit_level_difference_at_vertices);
      file.create_mesh(forest);
      return minimise(forest, problem, file.settings(), {}, output).cycle();
    }

    static Cycle minimise_anew(const ProblemFile &file, const Output &output = {})
    {
      return minimise_anew(file, file.problem<2>(), output);
    }

    std::string read(const std::string &name) const
    {
      return read_file(folder.path / name, "file", 1 << 24);
    }

    std::vector<std::uint64_t> dofs_in(const std::string &run) const
    {
      std::vector<std::uint64_t> dofs;
      for (const Cycle &cycle : ConvergenceTable(read(run + "/convergence.csv")).history())
        dofs.push_back(cycle.n_dofs);
      return dofs;
    }

    const TemporaryFolder folder;
  };

  TEST_F(ParallelProblemFile, TheLibraryRunsAFileAsTheProgramDoes)
  {
    const ProblemFile file = load({"Adaptivity/Anisotropic=false"});
    RunOptions options;
    options.output.folder = folder.path / "program";
    testing::internal::CaptureStdout();
    EXPECT_TRUE(file.run(options).is_complete);
    const Cycle last = minimise_anew(file, {folder.path / "library"});
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");

    EXPECT_GT(last.number, 4U);
    EXPECT_EQ(dofs_in("library"), dofs_in("program"));
    EXPECT_EQ(read("library/cells.csv").size(), read("program/cells.csv").size());
    EXPECT_CONTAINS(read("library/summary.json"), "\"stop_reason\": \"tolerance\"");
    EXPECT_CONTAINS(read(folder.all.size() == 1 ? "library/solution.vtu" : "library/solution.pvtu"),
                    "solution");
  }

  TEST_F(ParallelProblemFile, TheLocaleOfTheHostProgramChangesNoFile)
  {
    struct German : std::numpunct<char>
    {
      char do_decimal_point() const override { return ','; }
      char do_thousands_sep() const override { return '.'; }
      std::string do_grouping() const override { return "\1"; }
    };
    const auto run = [&](const std::string &name)
    {
      std::ostringstream log;
      RunOptions options{{folder.path / name}, &log};
      load({"Adaptivity/Max cycles=3"}).run(options);
      return log.str();
    };
    run("plain");
    const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
    const std::string log = run("german");
    std::locale::global(before);

    EXPECT_GT(dofs_in("plain").back(), 9U);
    EXPECT_EQ(dofs_in("german"), dofs_in("plain"));
    for (const char *const name :
         {"/cells.csv", folder.all.size() == 1 ? "/solution.vtu" : "/solution.0.vtu"})
      EXPECT_EQ(read(concat("german", name)), read(concat("plain", name))) << name;
    EXPECT_CONTAINS(read("german/summary.json"),
                    concat("\"dofs\": ", dofs_in("plain").back(), ",\n"));
    for (const std::string &text : {read("german/summary.json"), log})
      for (const char *const digit : {",0", ",1", ",2", ",3", ",4", ",5", ",6", ",7", ",8", ",9"})
        EXPECT_EQ(text.find(digit), std::string::npos) << text;
  }

  TEST_F(ParallelProblemFile, TheLibraryKeepsEarlierResultsAndItsInputs)
  {
    for (const unsigned n_cycles : {2, 1})
      minimise_anew(load({concat("Adaptivity/Max cycles=", n_cycles)}), {folder.path / "run"});
    EXPECT_EQ(dofs_in("run/previous").size(), 3U);
    EXPECT_EQ(dofs_in("run").size(), 2U);

    write_file(folder.path / "cells.csv", folder.all.is_root() ? "0,0\n1,1" : "", folder.all);
    EXPECT_CONTAINS(
      message_of([&] { minimise_anew(load({"Tables=H: cells.csv"}), {folder.path}); }),
      "cells.csv: the problem reads this file");
  }

  TEST_F(ParallelProblemFile, AResumedRunEndsAsAnUnbrokenOne)
  {
    const Cycle unbroken = minimise_anew(load(), {folder.path / "unbroken"});
    const Output output{folder.path / "resumed", true};
    EXPECT_EQ(minimise_anew(load({"Adaptivity/Max cycles=3"}), output).number, 3U);
    for (unsigned repeat = 0; repeat < 2; ++repeat) // the second time nothing is left to do
    {
      const Cycle resumed = minimise_anew(load(), output);
      EXPECT_EQ(resumed.n_dofs, unbroken.n_dofs);
      EXPECT_NEAR(resumed.energy, unbroken.energy, 1e-12);
      EXPECT_EQ(dofs_in("resumed"), dofs_in("unbroken"));
    }
  }

  TEST_F(ParallelProblemFile, TheCheckpointOfAnotherProblemIsRefusedAndKept)
  {
    const Output output{folder.path, true};
    minimise_anew(load(), output);
    const std::string checkpoint = read("checkpoint.bin"), summary = read("summary.json");
    for (const auto &[change, cause] : {std::pair("Energy/Source=1.01 + x", "another energy"),
                                        {"Boundary/Dirichlet=1.01 * y", "another energy"},
                                        {"Energy/Density=grad2", "another energy"},
                                        {"Adaptivity/Theta=0.5", "Settings::theta was"}})
    {
      const ProblemFile changed = load({change});
      EXPECT_CONTAINS(message_of([&] { minimise_anew(changed, output); }), cause);
    }
    EXPECT_CONTAINS(message_of([&] { load({"Energy/Density=grad2"}).run({output}); }),
                    "another energy");
    EXPECT_EQ(read("checkpoint.bin"), checkpoint);
    EXPECT_EQ(read("summary.json"), summary);
    EXPECT_CONTAINS(message_of([&] { minimise_anew(load(), {"", true}); }), "Set Output::folder");
  }

  TEST_F(ParallelProblemFile, WhatIsSetInCppOverridesTheFile)
  {
    const ProblemFile file = load({"Adaptivity/Max cycles=2"});
    Problem<2> problem = file.problem<2>();
    problem.set_source(2.);
    problem.set_dirichlet(0.);
    EXPECT_NEAR(
      minimise_anew(file, problem).energy,
      minimise_anew(load({"Adaptivity/Max cycles=2", "Energy/Source=2", "Boundary/Dirichlet=0"}))
        .energy,
      1e-13);
  }

  TEST_F(ParallelProblemFile, TheQuantitiesOfACurvedPeriodicStripAreTheProgramsOwn)
  {
    const ProblemFile file = load(
      {"Mesh/Shape=box", "Mesh/Refinements=0", "Mesh/Curved=top: y - 1 - sin(pi * x)^2 / 5",
       "Boundary/Periodic=left: right", "Boundary/Dirichlet=bottom: 0", "Energy/Source=1",
       "Output/Quantities=area = integral(1), crest = at(u, 0.5, 1.2), side = integral(u, left)"});
    RunOptions options;
    options.output.folder = folder.path;
    const std::map<std::string, double> program = file.run(options).quantities;
    EXPECT_NEAR(program.at("area"), 1.1, 1e-8);

    DistributedTriangulation<2> forest(MPI_COMM_WORLD);
    file.create_mesh(forest);
    const auto library = file.quantities(minimise(forest, file.problem<2>(), file.settings()));
    for (const auto &[name, value] : program)
      EXPECT_NEAR(library.at(name), value, 1e-4 * value) << name;
  }

  TEST_F(ParallelProblemFile, TrianglesAreResumedTooAndNeedATriangulationThatHoldsThem)
  {
    std::vector<std::uint64_t> dofs;
    for (const auto &[n_cycles, resume] : {std::pair(6, false), {3, false}, {6, true}})
    {
      const ProblemFile file =
        load({"Mesh/Cells=triangles", concat("Adaptivity/Max cycles=", n_cycles)});
      Shared shared(MPI_COMM_WORLD, Shared::none, false, Shared::partition_zorder);
      file.create_mesh(shared);
      dofs.push_back(minimise(shared, file.problem<2>(), file.settings(), {}, {folder.path, resume})
                       .cycle()
                       .n_dofs);
    }
    EXPECT_EQ(dofs[2], dofs[0]);
    EXPECT_CONTAINS(message_of([&] { minimise_anew(load({"Mesh/Cells=triangles"})); }),
                    "p4est cannot hold");
    EXPECT_CONTAINS(message_of([&] { load().problem<3>(); }),
                    "corner.prm: the problem has dimension 2");
  }
} // namespace hpmin::internal
