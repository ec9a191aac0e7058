#pragma once

// The C library's getopt_long() reads it. Boost.Program_options would have to be of the version of
// the Boost headers that deal.II may bundle, and deal.II does not build it.

#include <map>
#include <string>
#include <vector>

namespace hpmin::program
{
  class CommandLine
  {
  public:
    /// Throws an InputError at the first mistake.
    CommandLine(int argc, char **argv);

    /// By the option's name without dashes. The problem file counts as the option "problem".
    bool has(const std::string &name) const { return given.count(name) > 0; }
    std::vector<std::string> values(const std::string &name) const;

    static std::string help();

  private:
    void add(const std::string &name, const std::string &value);

    std::map<std::string, std::vector<std::string>> given;
  };
} // namespace hpmin::program
