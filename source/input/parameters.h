#pragma once

// The keys of a problem file. The syntax is that of deal.II's ParameterHandler, whose reader we
// cannot use: it keeps no places for later messages, and is strict about case and encoding.

#include "base/text.h"

#include <filesystem>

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
    definitions,
    tables,
    file,
    shape,
    lower_corner,
    upper_corner,
    subdivisions,
    refinements,
    cells,
    curved,
    density,
    source,
    convex,
    lower_bound,
    upper_bound,
    dirichlet,
    flux,
    boundary_density,
    periodic,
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

    /// Whether a continued line keeps the blanks that indent the next. ParameterHandler drops them.
    bool keeps_indentation = false;

    /// Set by parse() if that made a difference between two words.
    bool has_joined_words = false;

    /// Takes "Section/Key=value".
    void set(const std::string &assignment);

    const Located &operator[](const Key key) const { return values[unsigned(key)]; }
    void replace(const Key key, const std::string &text) { values[unsigned(key)].text = text; }

    /// The index of a value among its declaration's choices.
    unsigned choice(Key key) const;

    /// A problem file with all values, and if asked with their descriptions.
    std::string to_prm(bool described) const;

  private:
    /// An included file starts and ends in the section of its line `include`.
    void parse(std::string_view bytes, const std::string &origin,
               const std::optional<std::filesystem::path> &directory, std::string section,
               unsigned depth);

    template <typename Visit>
    void for_each_statement(const std::string &text, const std::string &origin, const Visit &visit);

    void parse_json(const std::string &text, const std::string &origin);
    void assign_json(const std::string &section, const std::string &name, const std::string &value,
                     const std::string &origin);

    /// `verbatim` is the value before dashes and blanks were made plain, which a path needs.
    void assign(const std::string &section, const Located &name, const Located &value,
                std::string_view verbatim);

    unsigned n_included = 0;
    std::vector<Located> values;
  };

  /// The reference of all keys, in Markdown.
  std::string parameter_reference();
} // namespace hpmin::internal
