#include "input/parameters.h"

#include <algorithm>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t max_setting_length = 100000;

    std::string without_comment(const std::string &line)
    {
      std::string result;
      for (const char c : line)
        if (c != '#')
          result += c;
        else if (!result.empty() && result.back() == '\\')
          result.back() = '#';
        else
          break;
      return result.substr(0, result.find_last_not_of(" \t") + 1);
    }

    /// The declared spelling of a section's name.
    std::string find_section(const Located &name)
    {
      std::vector<std::string> sections;
      for (const Declaration &declaration : declarations())
        if (*declaration.section && (sections.empty() || sections.back() != declaration.section))
          sections.emplace_back(declaration.section);
      for (const std::string &section : sections)
        if (folded(section) == folded(name.text))
          return section;
      name.fail(
        concat("unknown section '", printable(name.text), "'. ", suggest(name.text, sections)));
    }

    Key find_key(const std::string &section, const Located &name)
    {
      std::vector<std::string> neighbours;
      std::string advice;
      for (unsigned k = 0; k < declarations().size(); ++k)
      {
        const Declaration &declaration = declarations()[k];
        if (declaration.section == section)
          neighbours.emplace_back(declaration.name);
        if (folded(declaration.name) != folded(name.text))
          continue;
        if (declaration.section == section)
          return Key(k);
        advice = *declaration.section
                   ? concat("It belongs in the section ", declaration.section, '.')
                   : "It belongs outside all sections.";
      }
      name.fail(concat("unknown key '", printable(name.text), '\'',
                       section.empty() ? "" : " in the section " + section, ". ",
                       advice.empty() ? suggest(name.text, neighbours) : advice));
    }

    std::size_t find_equals(const Located &statement, const char *example)
    {
      const std::size_t equals = statement.text.find('=');
      if (equals == std::string::npos)
        statement.fail(concat("a '=' is missing. Write ", example, '.'), statement.text.size());
      return equals;
    }
  } // namespace

  /// The statements of a .prm file, without comments, and with continued lines joined.
  template <typename Visit>
  void Parameters::for_each_statement(const std::string &text, const std::string &origin,
                                      const Visit &visit)
  {
    std::istringstream lines(text + "\n\n");
    std::string statement;
    unsigned first = 0, number = 0;
    for (std::string line; std::getline(lines, line);)
    {
      ++number;
      first = statement.empty() ? number : first;
      if (const std::size_t indent = line.find_first_not_of(" \t");
          !statement.empty() && indent > 0 && !keeps_indentation)
      {
        has_joined_words |= statement.back() != ' ';
        line.erase(0, indent);
      }
      statement += as_utf8(without_comment(line));
      if (!statement.empty() && statement.back() == '\\')
        statement.pop_back();
      else if (const std::string whole = std::exchange(statement, {}); !trim(plain(whole)).empty())
        visit(Located{plain(whole), concat(origin, ':', first)}.part(0), whole);
    }
  }

  Parameters::Parameters(const std::string &origin)
  {
    for (const Declaration &declaration : declarations())
    {
      const std::string prefix = concat("set ", declaration.name, " = ");
      values.push_back({declaration.default_value, concat(origin, ": ", declaration.path()),
                        prefix + declaration.default_value, prefix.size()});
    }
  }

  void Parameters::assign(const std::string &section, const Located &name, const Located &value,
                          const std::string_view verbatim)
  {
    const Key key = find_key(section, name);
    if (value.line.size() > max_setting_length)
      value.fail(concat("this setting is longer than the limit of ", max_setting_length,
                        " characters. Shorten it, or state the problem in C++."));
    values[unsigned(key)] = value;
    if (key == Key::file || key == Key::tables)
      replace(key, std::string(trim(verbatim)));
  }

  void Parameters::assign_json(const std::string &section, const std::string &name,
                               const std::string &value, const std::string &origin)
  {
    const std::string place =
      concat(origin, ": ", printable(section), section.empty() ? "" : "/", printable(name));
    assign(section.empty() ? "" : find_section({section, place}), {name, place},
           Located{plain(value), place}.part(0), value);
  }

  void Parameters::parse(const std::string_view bytes, const std::string &origin,
                         const std::optional<std::filesystem::path> &directory, std::string section,
                         const unsigned depth)
  {
    const std::string text = decode(bytes);
    if (trim(text).substr(0, 1) == "{" && section.empty())
      return parse_json(text, origin);

    std::optional<Located> opening;
    for_each_statement(
      text, origin,
      [&](const Located &statement, const std::string &verbatim)
      {
        const std::size_t blank =
          std::min(statement.text.find_first_of(" \t"), statement.text.size());
        const std::string command = folded(statement.text.substr(0, blank));
        const Located rest = statement.part(blank);
        if (command == "set")
        {
          const std::size_t equals = find_equals(rest, "set Key = value");
          assign(section, rest.part(0, equals), rest.part(equals + 1),
                 verbatim.substr(verbatim.find('=') + 1));
        }
        else if (command == "subsection" && section.empty())
          section = find_section(opening.emplace(rest));
        else if (command == "subsection")
          statement.fail(concat("the section ", section, " is still open. Add 'end' before ",
                                opening ? "this line." : "the line that includes this file."));
        else if (command == "end" && opening && rest.text.empty())
        {
          section.clear();
          opening.reset();
        }
        else if (command == "include" && directory && depth < 4 && ++n_included < 100)
        {
          const std::filesystem::path path = *directory / rest.text;
          parse(read_file(path, "problem file", max_problem_file_size),
                printable(path.string(), 400), path.parent_path(), section, depth + 1);
        }
        else if (command == "include")
          statement.fail("files may be included at most 4 deep, and 100 in all. Check that none "
                         "includes itself.");
        else if (command == "end")
          statement.fail("'end' stands alone on its line, and closes a section. Remove this one.");
        else
          statement.fail("a line starts with 'set', 'subsection', 'end', 'include' or '#'. Write a "
                         "setting as set Key = value.");
      });
    if (opening)
      opening->fail("this section is never closed. Add a line 'end'.");
  }

  void Parameters::set(const std::string &assignment)
  {
    const Located whole{plain(assignment), "--set"};
    const std::size_t equals = find_equals(whole, "--set \"Section/Key=value\"");
    const Located path = whole.part(0, equals);
    const std::size_t slash = path.text.find('/');
    assign(slash == std::string::npos ? "" : find_section(path.part(0, slash)),
           path.part(slash + 1), whole.part(equals + 1),
           assignment.substr(assignment.find('=') + 1));
  }

  unsigned Parameters::choice(const Key key) const
  {
    const Declaration &declaration = declarations()[unsigned(key)];
    const std::vector<std::string> &choices = declaration.choices;
    std::string word = folded((*this)[key].text);
    if (choices[0] == "false")
      word = word == "yes" || word == "on"   ? "true"
             : word == "no" || word == "off" ? "false"
                                             : word;
    const auto found = std::find(choices.begin(), choices.end(), word);
    if (found == choices.end())
      (*this)[key].fail(concat('\'', printable(word), "' is no choice for ", declaration.name, ". ",
                               suggest(word, choices)));
    return found - choices.begin();
  }
} // namespace hpmin::internal
