#include "input/parameters.h"

#include "base/encoding.h"
#include "input/json_settings.h"

#include <algorithm>
#include <array>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t max_setting_length = 100000;

    /// Those whose values are lists of names or parts.
    constexpr std::array list_keys = {
      Key::constants,  Key::definitions, Key::tables,    Key::curved,           Key::density,
      Key::source,     Key::dirichlet,   Key::flux,      Key::boundary_density, Key::periodic,
      Key::quantities, Key::fields,      Key::materials, Key::cell_data,        Key::parts,
      Key::interface,  Key::sliding,     Key::solutions, Key::capacity,         Key::initial_value};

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

    std::size_t find_equals(const Located &statement, const char *example)
    {
      const std::size_t equals = statement.text.find('=');
      if (equals == std::string::npos)
        statement.fail(concat("a '=' is missing. Write ", example, '.'), statement.text.size());
      return equals;
    }

    /// Visits the statements of a .prm file, without comments, and with continued lines joined.
    template <typename Visit>
    void for_each_statement(const std::string &text, const std::string &origin, const Visit &visit)
    {
      std::string statement;
      unsigned first = 0, number = 0;
      for (std::string &line : split(text + "\n", "\n"))
      {
        ++number;
        if (statement.empty())
          first = number;
        else
          line.erase(0, line.find_first_not_of(" \t"));
        statement += without_comment(line);
        if (!statement.empty() && statement.back() == '\\')
          statement.pop_back();
        else if (const std::string whole = std::exchange(statement, {}); !trim(whole).empty())
          visit(Located{whole, concat(origin, ':', first)}.part(0));
      }
    }

    std::string_view name_of_entry(const Located &entry)
    {
      return trim(std::string_view(entry.text).substr(0, entry.text.find_first_of("=:")));
    }

    /// The new entries keep their order, and none comes later than the old one of its name. So each
    /// entry still follows those that it may use.
    std::vector<Located> merged_by_name(const std::vector<Located> &old,
                                        const std::vector<Located> &changes)
    {
      std::vector<Located> result;
      auto next = changes.begin();
      for (const Located &entry : old)
      {
        const auto change = std::find_if(changes.begin(), changes.end(),
                                         [&](const Located &other)
                                         { return name_of_entry(other) == name_of_entry(entry); });
        if (change == changes.end())
          result.push_back(entry);
        while (change != changes.end() && next <= change)
          result.push_back(*next++);
      }
      result.insert(result.end(), next, changes.end());
      return result;
    }
  } // namespace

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
      advice = *declaration.section ? concat("It belongs in the section ", declaration.section, '.')
                                    : "It belongs outside all sections.";
    }
    name.fail(concat("unknown key '", printable(name.text), '\'',
                     section.empty() ? "" : " in the section " + section, ". ",
                     advice.empty() ? suggest(name.text, neighbours) : advice));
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

  void Parameters::assign(const Key key, const Located &value)
  {
    if (value.line.size() > max_setting_length)
      value.fail(concat("this setting is longer than the limit of ", max_setting_length,
                        " characters. Shorten it, or state the problem in C++."));
    values[unsigned(key)] = value;
    if (named_entries.count(key) > 0)
      named_entries[key] = value.text.empty()
                             ? std::vector<Located>()
                             : value.split(',', key == Key::tables ? "()[]" : "()");
  }

  void Parameters::assign(const Key key, const Located &name, const Located &value, Lists &lists)
  {
    const Declaration &declaration = declarations()[unsigned(key)];
    if (const auto earlier = lists.find(key);
        earlier != lists.end() && earlier->second.text != value.text)
      name.fail(concat(declaration.name, " is set twice, and this would drop what ",
                       earlier->second.origin,
                       " says. Remove one, or join them in one list with commas."));
    if (std::count(list_keys.begin(), list_keys.end(), key) > 0 && !value.text.empty() &&
        value.text != declaration.default_value)
      lists.emplace(key, value);
    assign(key, value);
  }

  void Parameters::parse(const std::string_view bytes, const std::string &origin,
                         const std::optional<std::filesystem::path> &directory, std::string section,
                         const unsigned depth)
  {
    const std::string text = decode(bytes);
    Lists lists;
    if (trim(text).substr(0, 1) == "{" && section.empty())
    {
      for (const JsonSetting &setting : json_settings(text, origin))
        assign(setting.key, setting.name, setting.value, lists);
      return;
    }

    std::optional<Located> opening;
    for_each_statement(
      text, origin,
      [&](const Located &statement)
      {
        const std::string_view words = statement.text;
        std::size_t blank = 0;
        while (blank < words.size() && sign_length(words.substr(blank), ' ') == 0)
          ++blank;
        const std::string command = folded(statement.text.substr(0, blank));
        const Located rest = statement.part(blank);
        if (command == "set")
        {
          const std::size_t equals = find_equals(rest, "set Key = value");
          const Located name = rest.part(0, equals);
          assign(find_key(section, name), name, rest.part(equals + 1), lists);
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
        else if (command == "include" && directory && depth < 4 && included_files.size() < 99)
        {
          const std::filesystem::path path = included_files.emplace_back(*directory / rest.text);
          parse(read_file(path, "problem file", max_problem_file_size), printable_path(path),
                path.parent_path(), section, depth + 1);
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
    const Located whole{assignment, "--set"};
    const std::size_t equals = find_equals(whole, "--set \"Section/Key=value\"");
    const Located path = whole.part(0, equals);
    const std::size_t slash = path.text.find('/');
    const Key key = find_key(slash == std::string::npos ? "" : find_section(path.part(0, slash)),
                             path.part(slash + 1));
    merge(key, whole.part(equals + 1));
  }

  void Parameters::change(const std::string &json, const std::string &origin)
  {
    for (const JsonSetting &setting : json_settings(json, origin))
      merge(setting.key, setting.value);
  }

  void Parameters::check_constant(const std::string &name, const std::string &origin) const
  {
    std::vector<std::string> names;
    for (const Located &entry : entries(Key::constants))
      names.emplace_back(name_of_entry(entry));
    if (std::count(names.begin(), names.end(), name) == 0)
      throw InputError(concat(origin, ": there is no constant '", printable(name), "'. ",
                              names.empty() ? "Add it to Constants." : suggest(name, names)));
  }

  void Parameters::merge(const Key key, const Located &value)
  {
    if (named_entries.count(key) == 0 || value.text.empty())
      return assign(key, value);

    const std::vector<Located> old = entries(key);
    assign(key, value);
    named_entries[key] = merged_by_name(old, entries(key));
    std::vector<std::string> texts;
    for (const Located &entry : entries(key))
      texts.push_back(entry.text);
    replace(key, join(texts));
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
