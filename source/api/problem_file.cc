#include <hpmin/problem_file.h>

#include "api/access.h"
#include "api/meshes.h"
#include "api/solution_state.h"
#include "quantities/quantity_meter.h"
#include "run/run.h"

namespace hpmin
{
  using namespace internal;

  struct ProblemFile::State
  {
    Communicator communicator;
    ProblemInput input;
  };

  ProblemFile::ProblemFile(const std::filesystem::path &path,
                           const std::vector<std::string> &overrides, const MPI_Comm communicator)
  {
    const auto read = std::make_shared<State>(State{Communicator(communicator), ProblemInput()});
    read->communicator.together([&] { read->input = read_problem_file(path, overrides); });
    state = read;
  }

  unsigned int ProblemFile::dimension() const
  {
    return state->input.model.dim;
  }

  Settings ProblemFile::settings() const
  {
    return state->input.settings;
  }

  template <int dim>
  Problem<dim> ProblemFile::problem() const
  {
    if (dimension() != dim)
      throw InputError(concat(state->input.origin(), ": the problem has dimension ", dimension(),
                              ". Ask for problem<", dimension(), ">()."));
    return Access::problem<dim>(state->input.model);
  }

  template <int dim>
  PartNames ProblemFile::create_mesh(dealii::Triangulation<dim> &triangulation) const
  {
    PartNames names = fill_triangulation(state->input.mesh, state->input.origin(), triangulation);
    triangulation.refine_global(state->input.refinements);
    return names;
  }

  template <int dim>
  std::map<std::string, double> ProblemFile::quantities(const Solution<dim> &solution) const
  {
    const ProblemInput &input = state->input;
    const AdaptiveSpace &space = *Access::state(solution)->space;
    if (dimension() != dim || space.n_components != input.model.n_components)
      throw InputError(
        input.origin() +
        ": this solution has another dimension or other components. Pass one of this problem.");
    const Doubles values =
      QuantityMeter(input.requests, input.model, space.mesh, space.communicator)
        .measure(space.mesh, solution.cycle().estimate)
        .quantities;
    std::map<std::string, double> by_name;
    for (std::size_t i = 0; i < values.size(); ++i)
      by_name[input.requests.quantities[i].name] = values[i];
    return by_name;
  }

  RunOutcome ProblemFile::run(const RunOptions &options) const
  {
    return run_problem(state->input, options, state->communicator);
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
  HPMIN_INSTANTIATE(1);
  HPMIN_INSTANTIATE(2);
  HPMIN_INSTANTIATE(3);
#undef HPMIN_INSTANTIATE
} // namespace hpmin
