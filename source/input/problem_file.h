#pragma once

#include "driver/course.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// A mesh that takes the place of the key File.
  struct GivenMesh
  {
    std::string bytes; ///< as a file would have them

    /// Those of its parts, by dimension and tag.
    std::map<std::pair<unsigned, unsigned>, std::string> names = {};
  };

  /// Where a problem comes from.
  struct Provenance
  {
    std::filesystem::path path;           ///< of its file, or what messages call it
    std::filesystem::path directory = {}; ///< from which its paths start
    bool is_file = false;
    std::shared_ptr<const GivenMesh> mesh = {};
  };

  /// All that a problem file says, checked and translated. With steps, it states the first.
  struct ProblemInput : Statement
  {
    /// The file's name in messages.
    std::string origin() const { return printable_path(provenance.path); }

    Provenance provenance;
    double seconds = 0; ///< that reading it took
    Parameters parameters;
    CoarseMesh mesh;
    std::vector<LinearFunction> jumps; ///< the straight ones of the densities and the sources
    unsigned refinements = 0;
    std::optional<Course> course;
    Settings settings;

    /// The settings that make it this problem, unlike its limits and tolerance.
    std::map<std::string, std::string> identity;

    bool has_default_tolerance = false;
  };

  /// Throws an InputError that points at the first mistake. With `cuts_tetrahedra`, a file keeps
  /// those only if the key Cells asks for them.
  ProblemInput interpret(const Parameters &parameters, const Provenance &provenance,
                         bool cuts_tetrahedra = false);

  /// `overrides` have the form "Section/Key=value".
  Parameters read_parameters(const std::filesystem::path &path,
                             const std::vector<std::string> &overrides = {});

  /// Both in turn.
  ProblemInput read_problem_file(const std::filesystem::path &path,
                                 const std::vector<std::string> &overrides = {});
} // namespace hpmin::internal
