#pragma once

// The syntax of an Abaqus or CalculiX input file, which is called a deck.

#include "mesh_files/scanner.h"

namespace hpmin::internal
{
  /// A keyword line such as "*Nset, nset=top, generate", and the lines of data below it.
  struct KeywordBlock
  {
    /// Without its quotes, or empty.
    std::string operator[](const std::string &name) const;

    bool has(const std::string &name) const { return options.count(name) > 0; }

    /// Fails if the option is missing.
    std::string required(const std::string &name) const;

    [[noreturn]] void fail(const std::string &message) const { data.fail(message); }

    std::string keyword;                        ///< in lower case and without blanks
    std::map<std::string, std::string> options; ///< by their names, likewise
    Scanner data;
  };

  std::vector<KeywordBlock> read_deck(std::string_view text, const std::string &origin);

  /// The entries of a block's next line of data, without a last empty one. There are none at its
  /// end.
  std::vector<std::string_view> next_entries(Scanner &in);
} // namespace hpmin::internal
