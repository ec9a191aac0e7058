// hpmin._core, on which the package builds its public classes. Arrays come as buffers, so one
// build serves any version of NumPy.

#include "host.h"

#include "output/vtu.h"
#include "run/file_solver.h"
#include "run/whole_result.h"

#include <hpmin/threads.h>

#include <deal.II/base/multithread_info.h>

#include <pybind11/functional.h>
#include <pybind11/iostream.h>
#include <pybind11/stl.h>

namespace hpmin::python
{
  namespace
  {
    namespace py = pybind11;
    using namespace internal;

    using Whole = std::shared_ptr<WholeResult>;
    using PartNames = std::map<std::pair<unsigned, unsigned>, std::string>;

    /// What goes back to Python of a solve.
    struct Report
    {
      Whole result; ///< null if no cycle was finished
      Ending ending;
      bool is_interrupted;
    };

    Communicator ranks_of(const std::optional<MPI_Fint> handle)
    {
      return Communicator(handle ? MPI_Comm_f2c(*handle) : MPI_COMM_WORLD);
    }

    class Core
    {
    public:
      /// `problem` is a path or a JSON text.
      Core(const std::string &problem, const bool is_file, const std::string &changes,
           const std::optional<GivenMesh> &mesh, const std::optional<MPI_Fint> communicator)
        : all(ranks_of(communicator)),
          solver(all), provenance{is_file ? problem : "problem", std::filesystem::current_path(),
                                  is_file, mesh ? std::make_shared<GivenMesh>(*mesh) : nullptr},
          parameters("problem")
      {
        check_that_ranks_agree(problem + changes + (mesh ? mesh->bytes : ""));
        provenance.directory /= provenance.path.parent_path();
        const auto read = [&]
        {
          if (is_file)
            parameters = read_parameters(problem);
          else
            parameters.parse(problem, "problem", std::nullopt);
          parameters.change(changes, "changes");
          first = std::make_shared<ProblemInput>(interpret(parameters, provenance));
        };
        all.together(read);
      }

      /// `constants` are more changes, in JSON too. Their `names` must be known.
      Report solve(const std::string &changes, const std::string &constants,
                   const std::vector<std::string> &names, const Output &output,
                   const py::object &log, const unsigned n_threads, const bool traps_interrupts,
                   const std::function<bool(Whole)> &callback)
      {
        RunOptions options{output};
        std::ostringstream stream;
        std::optional<py::scoped_ostream_redirect> redirection;
        if (!log.is_none())
          redirection.emplace(*(options.log = &stream), log);
        const InterruptTrap trap(traps_interrupts);
        options.is_interrupted = [&] { return trap.has_sprung(); };

        const py::gil_scoped_release release;
        check_that_ranks_agree(
          to_bytes(changes, constants, output.folder.string(), output.resume, bool(callback)));
        dealii::MultithreadInfo::set_thread_limit(n_threads > 0 ? n_threads
                                                                : share_of_cores(all.get()));
        const auto observe = [&](const std::shared_ptr<const Snapshot> &result)
        { return callback(std::make_shared<WholeResult>(result, all)); };
        Ending ending = solver.solve(changed(changes, constants, names), options,
                                     callback ? observe : Observer());
        Whole result = ending.result ? std::make_shared<WholeResult>(ending.result, all) : nullptr;
        return {std::move(result), std::move(ending), all.any(trap.has_sprung())};
      }

    private:
      void check_that_ranks_agree(const std::string &input) const
      {
        if (all.any(all.broadcast(input) != input))
          throw InputError(
            "the ranks solve together, and were given different input. Give all the same, "
            "or let each solve alone, with communicator=MPI.COMM_SELF from mpi4py.");
      }

      std::shared_ptr<const ProblemInput> changed(const std::string &changes,
                                                  const std::string &constants,
                                                  const std::vector<std::string> &names) const
      {
        std::shared_ptr<const ProblemInput> problem = first;
        const auto read = [&]
        {
          Parameters own = parameters;
          own.change(changes, "changes");
          for (const std::string &name : names)
            own.check_constant(name, first->origin());
          own.change(constants, "changes");
          problem = std::make_shared<ProblemInput>(interpret(own, provenance));
        };
        if (changes != "{}" || !names.empty())
          all.together(read);
        return problem;
      }

      const Communicator all;
      FileSolver solver;
      Provenance provenance;
      Parameters parameters;
      std::shared_ptr<const ProblemInput> first;
    };

    void evaluate(const WholeResult &result, const std::optional<unsigned> mode,
                  const bool derivatives, const py::buffer &points, const py::buffer &results)
    {
      const py::buffer_info from = points.request(), to = results.request(true);
      const py::gil_scoped_release release;
      result.evaluate(mode, derivatives, from.size / result.dim(),
                      static_cast<const double *>(from.ptr), static_cast<double *>(to.ptr));
    }

    void translate(std::exception_ptr failure)
    {
      const auto raise = [](const char *const name, const std::exception &error)
      {
        PyErr_SetObject(py::module_::import("hpmin.errors").attr(name).ptr(),
                        py::bytes(error.what()).attr("decode")("utf-8", "replace").ptr());
      };
      try
      {
        std::rethrow_exception(std::move(failure));
      }
      catch (const InputError &error)
      {
        raise("InputError", error);
      }
      catch (const SolveError &error)
      {
        raise("SolveError", error);
      }
    }

    void define_results(py::module_ &module)
    {
      py::class_<Measurement>(module, "Measurement")
        .def_readonly("value", &Measurement::value)
        .def_readonly("estimate", &Measurement::estimate)
        .def_readonly("place", &Measurement::place);
      py::class_<Cycle>(module, "Cycle")
        .def_readonly("n_dofs", &Cycle::n_dofs)
        .def_readonly("energy", &Cycle::energy)
        .def_readonly("estimate", &Cycle::estimate)
        .def_readonly("quantities", &Cycle::quantities)
        .def_readonly("eigenvalues", &Cycle::eigenvalues);
      py::class_<WholeResult, Whole>(module, "WholeResult")
        .def_property_readonly("dim", &WholeResult::dim)
        .def_property_readonly("n_components", &WholeResult::n_components)
        .def_property_readonly("cycle", [](const WholeResult &own) { return own.snapshot->cycle; })
        .def_property_readonly("parameter",
                               [](const WholeResult &own) { return own.snapshot->parameter; })
        .def("evaluate", evaluate)
        .def("vtu", [](const WholeResult &own) { return vtu_text(*own.snapshot); });
      py::class_<Report>(module, "Report")
        .def_readonly("result", &Report::result)
        .def_readonly("is_interrupted", &Report::is_interrupted)
        .def_property_readonly("is_complete",
                               [](const Report &own) { return own.ending.outcome.is_complete; })
        .def_property_readonly("explanation",
                               [](const Report &own) { return own.ending.outcome.explanation; })
        .def_property_readonly("history", [](const Report &own) { return own.ending.history; })
        .def_property_readonly("steps", [](const Report &own) { return own.ending.steps; })
        .def_property_readonly("summary", [](const Report &own) { return own.ending.summary; });
    }

    void define_solver(py::module_ &module)
    {
      py::class_<GivenMesh>(module, "GivenMesh").def(py::init<std::string, PartNames>());
      py::class_<Output>(module, "Output").def(py::init<std::string, bool>());
      py::class_<Core>(module, "Core")
        .def(py::init<std::string, bool, std::string, std::optional<GivenMesh>,
                      std::optional<MPI_Fint>>())
        .def("solve", &Core::solve);
      module.def("rank", [] { return ranks_of({}).rank(); });
    }
  } // namespace
} // namespace hpmin::python

PYBIND11_MODULE(_core, module)
{
  hpmin::python::join_ranks();
  pybind11::register_local_exception_translator(hpmin::python::translate);
  hpmin::python::define_results(module);
  hpmin::python::define_solver(module);
}
