#pragma once

#include "driver/course.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// All that a problem file says, checked and translated. With steps, it states the first.
  struct ProblemInput : Statement
  {
    /// The file's name in messages.
    std::string origin() const { return printable_path(path); }

    std::filesystem::path path;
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

  /// Paths are relative to `directory`. Throws an InputError that points at the first mistake. With
  /// `cuts_tetrahedra`, a file keeps those only if the key Cells asks for them.
  ProblemInput interpret(const Parameters &parameters, const std::filesystem::path &directory,
                         bool cuts_tetrahedra = false);

  /// `overrides` have the form "Section/Key=value".
  ProblemInput read_problem_file(const std::filesystem::path &path,
                                 const std::vector<std::string> &overrides = {});
} // namespace hpmin::internal
