#pragma once

// The rows of a table file, as one separator and one decimal mark would have them.

#include "base/text.h"

#include <array>

namespace hpmin::internal
{
  struct TableLine
  {
    std::size_t number;
    std::string text; ///< without its comment, or if it is one, without the mark
    bool is_comment;
  };

  /// All but the empty ones.
  std::vector<TableLine> table_lines(std::string_view text);

  struct Dialect
  {
    char separator; ///< a blank stands for any run of blanks and tabs
    char decimal_mark;
  };

  /// The argument's column or the value's: its place from 0, or else its name.
  struct Column
  {
    std::optional<std::size_t> index;
    std::string name = {};
  };

  /// The rows that a dialect can read, up to the first that it cannot.
  struct Reading
  {
    std::vector<std::array<double, 2>> rows;
    std::vector<const TableLine *> lines = {}; ///< of the rows, and then that of the complaint
    std::string complaint = {};
    bool had_the_columns = false; ///< in the row of the complaint
  };

  /**
   * Without chosen columns, the table must have two. There is no reading in a dialect that the
   * file gives no cause for, such as decimal commas where no number has one.
   */
  std::optional<Reading> read_rows(const std::vector<TableLine> &lines, const Dialect &dialect,
                                   const std::vector<Column> &chosen);
} // namespace hpmin::internal
