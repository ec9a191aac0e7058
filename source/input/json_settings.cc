#include "input/json_settings.h"

#include "energy/names.h"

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

    /// Their entries are `name = formula`, and those of the others `name: value`.
    constexpr std::array assigning_keys = {Key::constants, Key::definitions, Key::quantities,
                                           Key::fields};

    /// They take a formula for each component.
    constexpr std::array component_keys = {
      Key::source,   Key::lower_bound,   Key::upper_bound, Key::dirichlet,   Key::flux,
      Key::capacity, Key::initial_value, Key::mass,        Key::exact_value, Key::initial_guess};

    template <typename Keys>
    bool has(const Keys &keys, const Key key)
    {
      return std::count(keys.begin(), keys.end(), key) > 0;
    }

    /// The items of a list, or the entries of an object with a sign after their names.
    std::string text_of(const Tree &node, const char *separator, const char *sign)
    {
      std::vector<std::string> items;
      for (const auto &[name, item] : node)
        items.push_back((name.empty() ? "" : name + sign) + text_of(item, "; ", " = "));
      return node.empty() ? node.data() : join(items, separator);
    }

    /// ParameterHandler writes a setting as an object with its value, and mostly its description.
    bool is_long_form(const Tree &node, const Key key)
    {
      const auto value = node.get_optional<std::string>("value");
      if (!value || node.size() > 1)
        return value && node.count("default_value") + node.count("pattern") > 0;

      // Alone, it may also be a constant or a quantity of that name.
      const std::size_t equals = value->find('=');
      return !has(assigning_keys, key) || value->empty() ||
             (equals != std::string::npos && is_name(std::string(trim(value->substr(0, equals)))));
    }

    std::string value_of(const Tree &node, const Key key)
    {
      if (is_long_form(node, key))
        return node.get_child("value").data();
      const auto names_a_part = [](const Tree::value_type &item)
      { return !item.first.empty() || item.second.data().find(':') != std::string::npos; };
      const bool is_by_component =
        has(component_keys, key) && std::none_of(node.begin(), node.end(), names_a_part);
      return text_of(node, is_by_component ? "; " : ", ", has(assigning_keys, key) ? " = " : ": ");
    }

    /// An object of an unknown name counts as one, for the message.
    bool is_section(const std::string &name, const Tree &node)
    {
      const auto is_declared = [&](const char *Declaration::*const member)
      {
        return std::any_of(declarations().begin(), declarations().end(),
                           [&](const Declaration &own)
                           { return folded(own.*member) == folded(name); });
      };
      if (node.empty())
        return node.data().empty() && is_declared(&Declaration::section);
      return !node.front().first.empty() &&
             (is_declared(&Declaration::section) || !is_declared(&Declaration::name));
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

  std::vector<JsonSetting> json_settings(const std::string &text, const std::string &origin)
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

    std::vector<JsonSetting> settings;
    const auto add = [&](const std::string &section, const std::string &name, const Tree &node)
    {
      const std::string place =
        concat(origin, ": ", printable(section), section.empty() ? "" : "/", printable(name));
      const Key key =
        find_key(section.empty() ? "" : find_section({section, place}), {name, place});
      settings.push_back({key, {name, place}, Located{value_of(node, key), place}.part(0)});
    };
    for (const auto &[name, node] : tree)
      if (is_section(demangle(name), node))
        for (const auto &[key, entry] : node)
          add(demangle(name), demangle(key), entry);
      else
        add("", demangle(name), node);
    return settings;
  }
} // namespace hpmin::internal
