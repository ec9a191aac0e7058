#include "input/named_files.h"

#include "base/bytes.h"
#include "energy/names.h"
#include "input/table_file.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// Splits "FILE [a, b]". Brackets without a comma are a part of the file's name.
    std::pair<Located, std::vector<Located>> file_and_columns(const Located &entry)
    {
      std::size_t opening = entry.text.size() - 1;
      for (int depth = entry.text.back() == ']'; depth > 0 && opening > 0;)
      {
        const char c = entry.text[--opening];
        depth += (c == ']') - (c == '[');
      }
      const std::vector<Located> columns =
        entry.part(opening + 1, entry.text.size() - opening - 2).split(',', "()[]");
      if (columns.size() > 2)
        columns[2].fail("a table has two columns. Name the argument's and the value's.");
      if (columns.size() < 2)
        return {entry, {}};
      return {entry.part(0, opening), columns};
    }
  } // namespace

  std::filesystem::path find_file(const Located &value, const std::filesystem::path &directory,
                                  const char *kind)
  {
    const std::string name = unquoted(value.text);
    std::string with_slashes = name;
    std::replace(with_slashes.begin(), with_slashes.end(), '\\', '/');

    std::vector<std::filesystem::path> candidates = {directory / name, directory / with_slashes};
    if (value.origin == "--set")
      candidates.emplace_back(name);
    for (const std::filesystem::path &path : candidates)
      if (std::error_code error; std::filesystem::exists(path, error))
        return path;
    value.fail(concat("cannot find the ", kind, ' ', printable_path(candidates[0]),
                      ". Give its path relative to the problem file."));
  }

  std::vector<NamedTable> read_tables(Parameters &parameters,
                                      const std::filesystem::path &directory)
  {
    std::vector<NamedTable> tables;
    std::vector<std::string> resolved;
    for (const Located &item : parameters.entries(Key::tables))
    {
      if (item.text.empty())
        continue;
      const std::size_t colon = item.text.find(':');
      const Located name = item.part(0, colon);
      if (colon == std::string::npos || !is_name(name.text) || item.part(colon + 1).text.empty())
        item.fail(
          "a table needs a name and a file. Write a list like H: steel.csv, k: \"a, b.txt\".");
      const auto [file, columns] = file_and_columns(item.part(colon + 1));
      const std::filesystem::path path = find_file(file, directory, "table");
      const std::string bytes = read_file(path, "table", max_table_file_size);
      const NamedTable &entry = tables.emplace_back(NamedTable{
        name, std::make_shared<Table>(parse_table(bytes, name.text, printable_path(path), columns)),
        std::filesystem::absolute(path), stable_hash(bytes),
        columns.empty() ? "" : concat('[', columns[0].text, ", ", columns[1].text, ']')});
      resolved.emplace_back(trim(concat(name.text, ": \"", entry.path, "\" ", entry.columns)));
    }
    parameters.replace(Key::tables, join(resolved));
    return tables;
  }
} // namespace hpmin::internal
