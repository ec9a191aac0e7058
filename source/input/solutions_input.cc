#include "input/solutions_input.h"

#include "energy/names.h"
#include "input/named_files.h"

namespace hpmin::internal
{
  namespace
  {
    /// The share of a straight domain by which a point may miss the solution's mesh.
    constexpr double gap_of_digits = 1e-6;

    NamedSolution read_one(const Located &item, const unsigned dim,
                           const std::filesystem::path &directory)
    {
      const std::size_t colon = item.text.find(':');
      const Located name = item.part(0, colon), folder = item.part(colon + 1);
      if (colon == std::string::npos || !is_name(name.text) || folder.text.empty())
        item.fail("a solution needs a name and the folder of its run. Write a list like T: "
                  "output/heat.");

      // A run's folder lies where the program was started, unless the user has moved it.
      std::error_code error;
      const bool is_here = !std::filesystem::exists(directory / unquoted(folder.text), error) &&
                           std::filesystem::exists(unquoted(folder.text), error);
      const std::filesystem::path path =
        find_file(folder, is_here ? "" : directory, "folder of results") / solution_file_name;
      if (!std::filesystem::exists(path, error))
        folder.fail(concat("this is no folder with a file ", solution_file_name,
                           ". Run the problem of that solution first, or resume it."));
      try
      {
        NamedSolution solution{read_solution_file(path), name, folder,
                               std::filesystem::absolute(path), 0};
        if (solution.function->mesh->dim != dim)
          throw InputError(
            concat("it has dimension ", solution.function->mesh->dim, ", and this problem ", dim));
        solution.checksum = stable_hash(to_bytes(solution.function->by_cell));
        return solution;
      }
      catch (const InputError &failure)
      {
        folder.fail(concat("cannot use ", printable_path(path), ", as ", failure.what(),
                           ". Run that problem again, or name another folder."));
      }
    }
  } // namespace

  std::vector<NamedSolution> read_solutions(Parameters &parameters, const unsigned dim,
                                            const std::filesystem::path &directory)
  {
    std::vector<NamedSolution> solutions;
    std::vector<std::string> resolved;
    for (const Located &item : parameters[Key::solutions].split(','))
      if (!item.text.empty())
      {
        const NamedSolution &entry = solutions.emplace_back(read_one(item, dim, directory));
        resolved.push_back(concat(entry.name.text, ": \"",
                                  std::filesystem::path(entry.path).parent_path().string(), '"'));
      }
    parameters.replace(Key::solutions, join(resolved));
    return solutions;
  }

  // The points of the mesh find what lies beyond the solution's domain, and those just outside that
  // domain find its holes.
  void check_cover(const NamedSolution &solution, const CoarseMesh &mesh, const bool may_be_round)
  {
    std::vector<KnownMesh::Piece> pieces;
    pieces.reserve(mesh.cells.size());
    for (const CoarseMesh::Cell &cell : mesh.cells)
      pieces.push_back({"", mesh.geometry(cell)});
    const KnownMesh own(std::move(pieces)), &known = *solution.function->mesh;
    const double gap = (may_be_round && own.dim > 1 ? KnownMesh::gap_of_facets : gap_of_digits) *
                       own.domain.diameter();
    const auto refuse = [&](const Position &x)
    {
      solution.folder.fail(concat("this solution is not known at ", describe(x, own.dim),
                                  ", which lies in this problem's domain. Compute it on a mesh "
                                  "that covers this one, in the same units."));
    };

    for (const auto &[address, geometry] : own.pieces)
      for (const Position &unit : quadrature({geometry.shape, 3, Rule::lattice}).points)
        if (const Position x = geometry.at(unit); !(known.find(x).miss <= gap))
          refuse(x);

    for (const auto &[address, geometry] : known.pieces)
    {
      const ReferenceCell &reference = reference_cell(geometry.shape);
      for (unsigned f = 0; f < reference.faces.size(); ++f)
      {
        const Position unit =
          reference.embedding(reference.faces[f])(centroid(reference.face(f).shape));
        const Position normal = stretched_normal(geometry, unit, f);
        const Position x = geometry.at(unit) + (2 * gap / norm(normal)) * normal;
        if (known.find(x).miss > gap && own.find(x).miss == 0)
          refuse(x);
      }
    }
  }
} // namespace hpmin::internal
