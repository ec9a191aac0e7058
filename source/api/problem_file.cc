#include <hpmin/problem_file.h>

#include "api/access.h"
#include "api/solution.h"

#include "dealii/versions.h"
#include "quantities/gauges.h"
#include "run/file_solver.h"
#include "solve/fixed_point.h"
#include "solve/lagrangian.h"

namespace hpmin
{
  using namespace internal;

  struct ProblemFile::State
  {
    /// With hexahedra, unless the file asks for tetrahedra. A user's triangulation gets these.
    const ProblemInput &split() const
    {
      const auto read = [&] { return interpret(input.parameters, input.provenance, true); };
      return input.mesh.shape == Shape::tetrahedron ? split_input.get(read) : input;
    }

    Communicator communicator;
    ProblemInput input;
    Lazy<ProblemInput> split_input;
  };

  ProblemFile::ProblemFile(const std::filesystem::path &path,
                           const std::vector<std::string> &overrides, const MPI_Comm communicator)
  {
    const auto read = std::make_shared<State>();
    read->communicator = Communicator(communicator);
    read->communicator.together([&] { read->input = read_problem_file(path, overrides); });
    state = read;
  }

  unsigned int ProblemFile::dimension() const
  {
    return state->input.model.dim;
  }

  Settings ProblemFile::settings() const
  {
    return state->split().settings;
  }

  template <int dim>
  Problem<dim> ProblemFile::problem() const
  {
    if (dimension() != dim)
      throw InputError(concat(state->input.origin(), ": the problem has dimension ", dimension(),
                              ". Ask for problem<", dimension(), ">()."));
    Problem<dim> result(Density<dim>(state->input.model.n_components, {}));
    Access::model(result) = {state, &state->split().model};
    if (!settings().goals.empty() || !state->input.model.constraints.empty())
      Access::requests(result) = {state, &state->split().requests};
    return result;
  }

  template <int dim>
  PartNames ProblemFile::create_mesh(dealii::Triangulation<dim> &triangulation) const
  {
    PartNames names = fill_triangulation(state->split().mesh, state->input.origin(), triangulation);
    triangulation.refine_global(state->input.refinements);
    return names;
  }

  template <int dim>
  std::map<std::string, double> ProblemFile::quantities(const Solution<dim> &solution) const
  {
    const ProblemInput &input = state->split();
    auto &found = *Access::state(solution);
    if (dimension() != dim || found.model->n_components != input.model.n_components)
      throw InputError(
        input.origin() +
        ": this solution has another dimension or other components. Pass one of this problem.");
    LocalMesh mesh = found.mesh();
    mesh.connect();
    freeze(*found.model, mesh, found.communicator);
    Model constrained = *found.model;
    constrained.constraints = input.model.constraints;
    const Model model = lagrangian(constrained, mesh, found.communicator);
    const std::map<std::string, Measurement> &known = solution.cycle().quantities;
    for (std::size_t i = 0; i < model.constraints.size(); ++i)
    {
      const auto multiplier = known.find(model.constraints[i].name);
      if (multiplier == known.end())
        throw InputError(concat(input.origin(), ": this solution has no multiplier '",
                                model.constraints[i].name, "'. Pass one of this problem."));
      (*model.multipliers)[i] = multiplier->second.value;
    }
    const Functional functional(model, mesh, found.communicator);
    Gauges gauges(
      input.requests, [](const std::string &) { return true; }, functional, mesh,
      found.communicator);
    gauges.read(mesh, accuracy_for(solution.cycle().estimate));
    std::map<std::string, double> values;
    for (const auto &[name, quantity] : gauges.measurements())
      values[name] = quantity.value;
    return values;
  }

  RunOutcome ProblemFile::run(const RunOptions &options) const
  {
    RunOptions own = options;
    if (own.output.folder.empty())
      own.output.folder = "output" / state->input.provenance.path.stem();
    return FileSolver(state->communicator).solve({state, &state->input}, own).outcome;
  }

  std::string ProblemFile::defaults()
  {
    return Parameters().to_prm(true);
  }

  std::string ProblemFile::reference()
  {
    return parameter_reference();
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template Problem<dim> ProblemFile::problem() const;                                              \
  template std::map<std::string, double> ProblemFile::quantities(const Solution<dim> &) const;     \
  template PartNames ProblemFile::create_mesh(dealii::Triangulation<dim> &) const
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin
