#pragma once

#include "energy/formula_parser.h"

#include <set>

namespace hpmin::internal
{
  /// What a formula may depend on. The bits are the position, the normal, u, its gradient, the
  /// material and the jump of u.
  enum class Scope : unsigned
  {
    constants = 0,
    position = 1,
    norm = 13,
    material = 16,
    source = 17,
    boundary = 19,
    trace = 23,
    state = 29,
    interface = 39,
    anything = 63
  };

  /// The names that the formulas of one problem share: the built-in ones, and the user's.
  class Names
  {
  public:
    Names(unsigned dim, unsigned n_components, ExpressionGraph &graph);

    const Vocabulary &vocabulary(const Scope scope) const { return vocabularies.at(scope); }

    /// Throws an InputError unless a user may give this name. One of the normal's is free, but then
    /// serves only where there is no normal.
    void check_free(const Located &name) const;

    /// The name then serves in each scope that has its variables.
    void define(const std::string &name, Expression e, const ExpressionGraph &graph);

    void define_lookup(const std::string &name, Lookup lookup);

    /// Whoever uses the name is told the reason.
    void bar(const std::string &name, const std::string &reason);

    /// The bits of a Scope that an expression needs.
    unsigned needs(Expression e, const ExpressionGraph &graph) const;

  private:
    void define_position(ExpressionGraph &graph);
    void define_state(unsigned n_components, ExpressionGraph &graph);

    unsigned dim;
    std::map<Scope, Vocabulary> vocabularies;
    std::set<std::string> taken, normals;
  };

  /// Letters, digits and underscores, but no digit first.
  bool is_name(std::string_view word);

  /// The entries of a list like "a = 2, b = sqrt(a)". `kind` is what messages call one.
  std::vector<std::pair<Located, Located>> named_formulas(const std::vector<Located> &items,
                                                          const char *kind);
} // namespace hpmin::internal
