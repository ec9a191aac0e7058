#pragma once

// The keys of a problem file. The syntax is that of deal.II's ParameterHandler, whose reader we
// cannot use: it keeps no places for later messages, and is strict about case and encoding.

#include "base/text.h"

#include <filesystem>
#include <map>

namespace hpmin::internal
{
  constexpr std::size_t max_problem_file_size = std::size_t(4) << 20;

  struct Declaration
  {
    const char *section;
    const char *name;
    const char *default_value;
    const char *description;
    std::vector<std::string> choices = {};

    /// "Section/Name", as --set wants it.
    std::string path() const;
  };

  /// Each declaration's place in declarations().
  enum class Key
  {
    dimension,
    components,
    constants,
    materials,
    definitions,
    tables,
    solutions,
    file,
    scale,
    cell_data,
    shape,
    lower_corner,
    upper_corner,
    subdivisions,
    refinements,
    cells,
    touching,
    parts,
    curved,
    density,
    source,
    convex,
    lower_bound,
    upper_bound,
    constraints,
    dirichlet,
    flux,
    boundary_density,
    interface,
    sliding,
    periodic,
    parameter,
    values,
    capacity,
    initial_value,
    count,
    mass,
    exact_value,
    exact_energy,
    norm,
    norm_exponent,
    strategy,
    safeguards,
    theta,
    samples,
    seed,
    anisotropic,
    space,
    tolerance,
    goal,
    initial_degree,
    max_degree,
    max_cycles,
    max_dofs,
    max_seconds,
    initial_guess,
    linear_solver,
    assembly,
    quantities,
    fields
  };

  const std::vector<Declaration> &declarations();

  /// The declared spelling of a section's name, and a key in that or at the top level. Both throw
  /// an InputError if there is none.
  std::string find_section(const Located &name);
  Key find_key(const std::string &section, const Located &name);

  /// The value of every key, as text with its place.
  class Parameters
  {
  public:
    /// The defaults. `origin` is the name of the problem file.
    explicit Parameters(const std::string &origin = "");

    /// Reads the bytes of a .prm or a .json file. A line `include` reads from `directory`.
    void parse(std::string_view bytes, const std::string &origin,
               const std::optional<std::filesystem::path> &directory)
    {
      parse(bytes, origin, directory, "", 0);
    }

    /// Takes "Section/Key=value". Constants, definitions and tables join those of other names.
    void set(const std::string &assignment);

    /// The same for each setting of a JSON text.
    void change(const std::string &json, const std::string &origin);

    /// Throws an InputError unless Constants has one of this name.
    void check_constant(const std::string &name, const std::string &origin) const;

    const Located &operator[](const Key key) const { return values[unsigned(key)]; }
    void replace(const Key key, const std::string &text) { values[unsigned(key)].text = text; }

    /// The entries of Constants, Definitions or Tables, each with its own place.
    const std::vector<Located> &entries(const Key key) const { return named_entries.at(key); }

    /// The files that lines `include` have named.
    const std::vector<std::filesystem::path> &included() const { return included_files; }

    /// The index of a value among its declaration's choices.
    unsigned choice(Key key) const;

    /// A problem file with all values, and if asked with their descriptions.
    std::string to_prm(bool described) const;

  private:
    /// An included file starts and ends in the section of its line `include`.
    void parse(std::string_view bytes, const std::string &origin,
               const std::optional<std::filesystem::path> &directory, std::string section,
               unsigned depth);

    /// By list, the value that one file has given it so far.
    using Lists = std::map<Key, Located>;

    /// Refuses to drop a list that the same file has set.
    void assign(Key key, const Located &name, const Located &value, Lists &lists);
    void assign(Key key, const Located &value);
    void merge(Key key, const Located &value);

    std::vector<Located> values;
    std::map<Key, std::vector<Located>> named_entries = {
      {Key::constants, {}}, {Key::definitions, {}}, {Key::tables, {}}};
    std::vector<std::filesystem::path> included_files;
  };

  /// The reference of all keys, in Markdown.
  std::string parameter_reference();
} // namespace hpmin::internal
