#include "input/named_files.h"

#include "base/bytes.h"
#include "energy/names.h"
#include "input/table_file.h"

#include <algorithm>

namespace hpmin::internal
{
  std::filesystem::path find_file(const Located &value, const std::filesystem::path &directory,
                                  const char *kind)
  {
    std::string name = value.text;
    if (name.size() > 2 && name.front() == '"' && name.back() == '"')
      name = name.substr(1, name.size() - 2);
    std::string with_slashes = name;
    std::replace(with_slashes.begin(), with_slashes.end(), '\\', '/');

    std::vector<std::filesystem::path> candidates = {directory / name, directory / with_slashes};
    if (value.origin == "--set")
      candidates.emplace_back(name);
    for (const std::filesystem::path &path : candidates)
      if (std::error_code error; std::filesystem::exists(path, error))
        return path;
    value.fail(concat("cannot find the ", kind, ' ', printable(candidates[0].string(), 400),
                      ". Give its path relative to the problem file."));
  }

  std::vector<NamedTable> read_tables(Parameters &parameters,
                                      const std::filesystem::path &directory)
  {
    std::vector<NamedTable> tables;
    std::vector<std::string> resolved;
    for (const Located &item : parameters[Key::tables].split(','))
    {
      if (item.text.empty())
        continue;
      const std::size_t colon = item.text.find(':');
      const Located name = item.part(0, colon);
      if (colon == std::string::npos || !is_name(name.text) || item.part(colon + 1).text.empty())
        item.fail(
          "a table needs a name and a file. Write a list like H: steel.csv, k: \"a, b.txt\".");
      const std::filesystem::path path = find_file(item.part(colon + 1), directory, "table");
      const std::string bytes = read_file(path, "table", max_table_file_size);
      tables.push_back(
        {name,
         std::make_shared<Table>(parse_table(bytes, name.text, printable(path.string(), 400))),
         stable_hash(bytes)});
      resolved.push_back(concat(name.text, ": \"", std::filesystem::absolute(path).string(), '"'));
    }
    parameters.replace(Key::tables, join(resolved));
    return tables;
  }
} // namespace hpmin::internal
