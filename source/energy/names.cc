#include "energy/names.h"

#include <algorithm>
#include <cctype>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned position_bit = 1, normal_bit = 2, value_bit = 4, gradient_bit = 8,
                       material_bit = 16, jump_bit = 32;
    const std::array<std::string, 3> coordinates = {"x", "y", "z"};

    /// Null if a name for something with these needs may serve in the scope.
    const char *reason_to_bar(const unsigned needs, const Scope scope, const bool hides_normal)
    {
      const unsigned lacking = needs & ~unsigned(scope);
      if (hides_normal && (unsigned(scope) & normal_bit))
        return "it may mean your constant or definition, or the normal. Give yours another name.";
      if (lacking == 0)
        return nullptr;
      if (lacking == material_bit)
        return "it depends on the material, which only a Density, a Source, a Flux and the Output "
               "know. Use a constant of its own here.";
      if (scope == Scope::constants || scope == Scope::material)
        return "this value must be a constant.";
      if (lacking & jump_bit)
        return where_jumps_serve;
      if (scope == Scope::interface)
        return "an Interface depends on the jump of u, the position and the normal alone.";
      if (lacking & normal_bit)
        return "the normal exists only in Flux, in the boundary's Density, and in integrals over a "
               "boundary part.";
      if (scope == Scope::trace)
        return "the boundary's Density may depend on u, but not on its gradient.";
      return "this formula depends on position alone. Terms in the unknown belong in the Density.";
    }
  } // namespace

  Names::Names(const unsigned dim, const unsigned n_components, ExpressionGraph &graph) : dim(dim)
  {
    for (const Scope scope :
         {Scope::constants, Scope::position, Scope::norm, Scope::material, Scope::source,
          Scope::boundary, Scope::trace, Scope::state, Scope::interface, Scope::anything})
    {
      vocabularies[scope].scope = unsigned(scope);
      vocabularies[scope].has_jump = (unsigned(scope) & jump_bit) != 0;
    }
    define("pi", graph.constant(M_PI), graph);
    define_position(graph);
    define_state(n_components, graph);
  }

  void Names::define_position(ExpressionGraph &graph)
  {
    Expression square = graph.constant(0);
    for (unsigned d = 0; d < dim; ++d)
    {
      define(coordinates[d], graph.variable(d), graph);
      square = graph.add(square, graph.multiply(graph.variable(d), graph.variable(d)));
    }
    define("r", graph.make(Operation::sqrt, square), graph);
    define("phi",
           graph.make(Operation::polar_angle, dim > 1 ? graph.variable(1) : graph.constant(0),
                      graph.variable(0)),
           graph);
    for (unsigned d = 0; d < dim; ++d)
    {
      define("n" + coordinates[d], graph.variable(dim + d), graph);
      taken.erase("n" + coordinates[d]);
      normals.insert("n" + coordinates[d]);
    }
    for (unsigned d = dim; d < 3; ++d)
      for (const char *const prefix : {"", "u", "n"})
        bar(prefix + coordinates[d], concat("the problem has Dimension = ", dim, '.'));
  }

  void Names::define_state(const unsigned n_components, ExpressionGraph &graph)
  {
    Expression square = graph.constant(0);
    for (unsigned c = 0; c < n_components; ++c)
      for (unsigned k = 0; k <= dim; ++k)
      {
        const Expression e = graph.variable(ExpressionGraph::first_state + c * (1 + dim) + k);
        const std::string suffix = k > 0 ? coordinates[k - 1] : "";
        if (n_components > 1)
        {
          define(concat('u', c, suffix), e, graph);
          bar("u" + suffix,
              concat("with several components, write u0", suffix, ", u1", suffix, " and so on."));
        }
        else
          define("u" + suffix, e, graph);
        if (k > 0)
          square = graph.add(square, graph.multiply(e, e));
      }
    define("grad2", square, graph);
  }

  void Names::check_free(const Located &name) const
  {
    if (taken.count(name.text) > 0 || is_function_name(name.text))
      name.fail(concat("the name '", printable(name.text), "' is taken. Choose another."));
  }

  unsigned Names::needs(const Expression e, const ExpressionGraph &graph) const
  {
    unsigned bits = 0;
    for (const Expression i : graph.reachable({e}))
      if (graph[i].operation == Operation::variable)
      {
        const auto v = unsigned(graph[i].number);
        bits |= v < dim                                               ? position_bit
                : v < ExpressionGraph::first_state                    ? normal_bit
                : (v - ExpressionGraph::first_state) % (1 + dim) == 0 ? value_bit
                                                                      : gradient_bit;
      }
      else if (graph[i].operation == Operation::known)
        bits |= position_bit;
      else if (graph[i].operation == Operation::parameter)
        bits |= material_bit;
      else if (graph[i].operation == Operation::jump)
        bits |= jump_bit;
    return bits;
  }

  void Names::define(const std::string &name, const Expression e, const ExpressionGraph &graph)
  {
    taken.insert(name);
    const unsigned bits = needs(e, graph);
    for (auto &[scope, vocabulary] : vocabularies)
      if (const char *const reason = reason_to_bar(bits, scope, normals.count(name) > 0))
      {
        vocabulary.names.erase(name);
        vocabulary.barred[name] = reason;
      }
      else
        vocabulary.names[name] = e;
  }

  void Names::define_lookup(const std::string &name, const Lookup lookup)
  {
    taken.insert(name);
    for (auto &entry : vocabularies)
    {
      entry.second.names.erase(name);
      entry.second.lookups[name] = lookup;
    }
  }

  void Names::bar(const std::string &name, const std::string &reason)
  {
    for (auto &entry : vocabularies)
    {
      entry.second.names.erase(name);
      entry.second.barred[name] = reason;
    }
  }

  bool is_name(const std::string_view word)
  {
    return !word.empty() && !is_digit(word[0]) &&
           std::all_of(word.begin(), word.end(),
                       [](const unsigned char c) { return std::isalnum(c) || c == '_'; });
  }

  std::vector<std::pair<Located, Located>> named_formulas(const std::vector<Located> &items,
                                                          const char *kind)
  {
    std::vector<std::pair<Located, Located>> result;
    for (const Located &item : items)
    {
      if (item.text.empty())
        continue;
      const std::size_t equals = item.text.find('=');
      const Located name = item.part(0, equals);
      if (equals == std::string::npos && is_digit(name.text[0]))
        item.fail("these digits follow what looks like a decimal comma. Write a decimal point, as "
                  "in 0.5.");
      if (equals == std::string::npos || !is_name(name.text))
        item.fail(concat("a ", kind,
                         " needs a name and a value. Write a list like a = 2, b = sqrt(a), with "
                         "names of ASCII letters, digits and '_'."));
      result.emplace_back(name, item.part(equals + 1));
    }
    return result;
  }
} // namespace hpmin::internal
