// Parameters::parse_json().

#include "input/parameters.h"

#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#include <boost/property_tree/json_parser.hpp>

#include <cctype>

namespace hpmin::internal
{
  namespace
  {
    using Tree = boost::property_tree::ptree;

    /// ParameterHandler writes a character that is no letter or digit as '_' and its code.
    std::string demangle(std::string name)
    {
      const auto is_hex = [&](const std::size_t i)
      { return std::isxdigit(static_cast<unsigned char>(name[i])); };
      for (std::size_t i = 0; i + 2 < std::min<std::size_t>(name.size(), 100); ++i)
        if (name[i] == '_' && is_hex(i + 1) && is_hex(i + 2))
          name.replace(i, 3, 1, char(std::stoi(name.substr(i + 1, 2), nullptr, 16)));
      return name;
    }

    /// A plain value, a list, or ParameterHandler's long form. A section has none.
    std::optional<std::string> value_of(const Tree &node)
    {
      if (node.empty())
        return node.data();
      if (node.count("value") > 0 && node.count("default_value") + node.count("pattern") > 0)
        return node.get_child("value").data();
      std::vector<std::string> items;
      for (const auto &[name, item] : node)
        if (name.empty())
          items.push_back(item.data());
      return items.empty() ? std::nullopt : std::optional(join(items));
    }

    /// Boost's parser is recursive.
    void check_depth(const std::string &text, const std::string &origin)
    {
      int depth = 0;
      bool quoted = false;
      for (std::size_t i = 0; i < text.size(); i += quoted && text[i] == '\\' ? 2 : 1)
      {
        quoted ^= text[i] == '"';
        if (!quoted)
          depth += (text[i] == '{' || text[i] == '[') - (text[i] == '}' || text[i] == ']');
        if (depth > 20)
          throw InputError(origin +
                           ": the JSON is nested more than 20 deep. Use an object for each "
                           "section, with a string for each key.");
      }
    }
  } // namespace

  void Parameters::parse_json(const std::string &text, const std::string &origin)
  {
    check_depth(text, origin);
    Tree tree;
    try
    {
      std::istringstream stream(text);
      boost::property_tree::read_json(stream, tree);
    }
    catch (const boost::property_tree::json_parser_error &error)
    {
      throw InputError(concat(origin, ':', error.line(), ": this is not valid JSON (",
                              error.message(), "). Check the commas, quotes and braces."));
    }

    Lists lists;
    for (const auto &[name, node] : tree)
    {
      const auto is_this_section = [&name = name](const Declaration &declaration)
      { return folded(declaration.section) == folded(demangle(name)); };
      if (const auto value = value_of(node);
          value && !(value->empty() &&
                     std::any_of(declarations().begin(), declarations().end(), is_this_section)))
        assign_json("", demangle(name), *value, origin, lists);
      else
        for (const auto &[key, entry] : node)
          assign_json(demangle(name), demangle(key),
                      value_of(entry).value_or(entry.get("value", "{...}")), origin, lists);
    }
  }
} // namespace hpmin::internal
