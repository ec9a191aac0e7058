#include "run/file_solver.h"

#include "output/checkpoint.h"

namespace hpmin::internal
{
  namespace
  {
    /// Constants may move it, and choose its parts.
    Bytes first_mesh_of(const ProblemInput &problem)
    {
      const CoarseMesh &mesh = problem.mesh;
      Bytes bytes = to_bytes(mesh.vertices, problem.refinements, problem.model.n_components);
      for (const CoarseMesh::Cell &cell : mesh.cells)
        bytes += to_bytes(cell.vertices, cell.material, cell.curved);
      for (const auto &[face, id] : mesh.boundary_ids)
        bytes += to_bytes(face, id);
      for (const auto &[face, inner] : mesh.inner_faces)
        bytes += to_bytes(face, inner.id);
      if (mesh.shape == Shape::triangle) // only these are cut
        put(bytes, problem.jumps);
      return bytes;
    }

    bool may_follow(const ProblemInput &next, const ProblemInput &last)
    {
      const auto without_constants = [](Identity identity)
      {
        for (const Key key : {Key::constants, Key::materials})
          identity.erase(declarations()[unsigned(key)].path());
        return identity;
      };
      return !next.course && without_constants(next.identity) == without_constants(last.identity) &&
             first_mesh_of(next) == first_mesh_of(last);
    }
  } // namespace

  Ending FileSolver::solve(std::shared_ptr<const ProblemInput> problem, const RunOptions &options,
                           const Observer &observer)
  {
    // A run that began on hexahedra goes on with those.
    const auto cut_tetrahedra = [&]
    {
      problem =
        std::make_shared<ProblemInput>(interpret(problem->parameters, problem->provenance, true));
    };
    if (options.output.resume && problem->mesh.shape == Shape::tetrahedron &&
        holds(checkpoint_in(options.output.folder), Shape::hexahedron, all))
      all.together(cut_tetrahedra);

    Task task{problem->model, problem->requests, problem->settings, options, all};
    task.file = problem.get();
    task.course = problem->course ? &*problem->course : nullptr;
    task.observer = observer;
    if (last_result && may_follow(*problem, *last_problem))
      task.earlier = last_result;
    Ending ending = run(task);

    // A resumed run may be on a first mesh that an earlier version has made otherwise.
    if (ending.result && !options.output.resume)
      std::tie(last_problem, last_result) = std::tie(problem, ending.result);
    return ending;
  }
} // namespace hpmin::internal
