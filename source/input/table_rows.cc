#include "input/table_rows.h"

#include <boost/tokenizer.hpp>

#include <algorithm>
#include <cmath>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    using Cells = std::vector<std::string>;

    constexpr std::string_view separators_and_quotes = " \t,;|\"";

    /// All beyond ASCII counts.
    bool is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0;
    }

    /// A mistyped number has none.
    bool has_whole_word(const std::string_view text)
    {
      return std::search_n(text.begin(), text.end(), 4, true,
                           [](const char c, bool) { return is_letter(c); }) != text.end();
    }

    bool starts_like_number(const std::string_view text)
    {
      const std::size_t start = text.find_first_not_of(" \t,;|\"'+-.");
      return start < text.size() && is_digit(text[start]);
    }

    /// A title may start with a number, as "1018 steel" does, but not with two.
    bool starts_like_row(const std::string_view text)
    {
      if (!starts_like_number(text))
        return false;
      const std::size_t second = text.find_first_not_of(
        separators_and_quotes,
        text.find_first_of(separators_and_quotes, text.find_first_of("0123456789")));
      return (second < text.size() && !is_letter(text[second])) || !has_whole_word(text);
    }

    Cells cells_of(const std::string &line, const char separator)
    {
      using Splitter = boost::escaped_list_separator<char>;
      Cells cells;
      for (const std::string &cell : boost::tokenizer<Splitter>(
             line, Splitter("", separator == ' ' ? " \t" : std::string(1, separator), "\"")))
        if (separator != ' ' || !cell.empty())
          cells.emplace_back(trim(cell));
      return cells;
    }

    /// The number of cells up to the last number.
    std::size_t numeric_width(const Cells &cells)
    {
      return cells.rend() - std::find_if(cells.rbegin(), cells.rend(), starts_like_number);
    }

    /// Its thousands may be set apart by the other mark, a blank or an apostrophe.
    std::optional<double> number_in(std::string text, const char decimal_mark)
    {
      const std::size_t start = text[0] == '-' || text[0] == '+';
      const std::string group_marks = {decimal_mark == '.' ? ',' : '.', ' ', '\''};
      const auto end_of_digits = [&](const std::size_t from)
      { return std::min(text.find_first_not_of("0123456789", from), text.size()); };
      std::size_t end = end_of_digits(start);
      if (end > start && end <= start + 3 && text[start] != '0')
        for (;
             end < start + 20 && end < text.size() &&
             group_marks.find(text[end]) != std::string::npos && end_of_digits(end + 1) == end + 4;
             end += 3)
          text.erase(end, 1);
      if (decimal_mark == ',' && text[end] == '.')
        return std::nullopt;
      if (decimal_mark == ',' && text[end] == ',' && is_digit(text[end + 1]))
        text[end] = '.';
      std::replace(text.begin(), text.end(), 'D', 'e'); // as Fortran writes it
      const std::optional<double> value = to_number(text);
      return value && std::abs(*value) <= 1e100 ? value : std::nullopt;
    }

    /// Where the last cell of a line starts on a screen.
    std::size_t last_tab_stop(const std::string &line, const std::size_t tab_width)
    {
      std::size_t position = 0;
      for (const char c : line.substr(0, line.rfind('\t', line.find_last_not_of(" \t")) + 1))
        position += c == '\t' ? tab_width - position % tab_width : 1;
      return position;
    }

    /// Whether each tab ends a cell, as from a spreadsheet. People also type several, to align.
    bool is_separated_by_tabs(const std::vector<const TableLine *> &rows)
    {
      std::set<std::size_t> narrow, wide, counts;
      for (const TableLine *const row : rows)
      {
        const std::string_view content = trim(row->text);
        if (content.find('\t') == std::string_view::npos)
          return false;
        narrow.insert(last_tab_stop(row->text, 4));
        wide.insert(last_tab_stop(row->text, 8));
        counts.insert(std::count(row->text.begin(), row->text.end(), '\t'));
      }
      return counts.size() == 1 || (narrow.size() > 1 && wide.size() > 1);
    }

    class RowReader
    {
    public:
      RowReader(const Dialect &dialect, const std::vector<Column> &chosen)
        : dialect(dialect), chosen(chosen), has_mark(dialect.decimal_mark == '.')
      {
      }

      std::optional<Reading> read(const std::vector<TableLine> &lines)
      {
        for (auto line = first_row(lines); line != lines.end() && reading.complaint.empty(); ++line)
          if (!line->is_comment)
            add_row(*line);
        const bool drops_cells = dialect.separator == ' ' && reading.complaint.empty() &&
                                 is_separated_by_tabs(reading.lines);
        return has_mark && !drops_cells ? std::optional(std::move(reading)) : std::nullopt;
      }

    private:
      using Iterator = std::vector<TableLine>::const_iterator;

      const std::string &cell(const Cells &cells, const unsigned k) const
      {
        static const std::string none;
        return columns[k] < cells.size() ? cells[columns[k]] : none;
      }

      bool has_both_columns(const Cells &cells) const
      {
        return std::max(columns[0], columns[1]) < cells.size();
      }

      bool has_number(const Cells &cells, const unsigned k) const
      {
        return number_in(cell(cells, k), dialect.decimal_mark).has_value();
      }

      /// Sets the columns, if these cells have each name once.
      bool find_chosen(const Cells &cells)
      {
        std::array<std::size_t, 2> found{};
        for (unsigned k = 0; k < 2; ++k)
        {
          std::vector<std::size_t> exact, similar;
          for (std::size_t i = 0; i < cells.size() && !chosen[k].index; ++i)
            if (folded(cells[i]) == folded(chosen[k].name))
              (cells[i] == plain(chosen[k].name) ? exact : similar).push_back(i);
          const std::vector<std::size_t> &places = exact.empty() ? similar : exact;
          if (!chosen[k].index && places.size() != 1)
            return false;
          found[k] = chosen[k].index ? *chosen[k].index : places[0];
        }
        columns = found;
        return true;
      }

      void take_first_two(const Cells &cells)
      {
        for (std::size_t k = 0, i = 0; k < 2; columns[k++] = i++)
          while (i < cells.size() && cells[i].empty())
            ++i;
      }

      /// pandas numbers the columns that have no names, above an index that starts at 0.
      bool is_numbered_header(const Iterator line, const Iterator end) const
      {
        const char s = dialect.separator;
        return line->text.rfind(concat(s, 0, s, 1), 0) == 0 && line + 1 != end &&
               line[1].text.rfind(concat(0, s), 0) == 0;
      }

      /// Passes over titles and headers. The last of them is rather a row with a mistake if it has
      /// a number in one column, unless it reads like "Points,3" or is a title like "1018 steel".
      Iterator first_row(const std::vector<TableLine> &lines)
      {
        const bool needs_header = !chosen.empty() && !find_chosen({});
        auto doubtful = lines.end();
        for (auto line = lines.begin(); line != lines.end(); ++line)
        {
          const Cells cells = cells_of(line->text, dialect.separator);
          if (needs_header && find_chosen(cells))
          {
            header_width = cells.size();
            doubtful = lines.end();
          }
          else if (!line->is_comment && (header_width || !needs_header) &&
                   !is_numbered_header(line, lines.end()))
          {
            if (chosen.empty())
              take_first_two(cells);
            if (starts_like_row(line->text) || (has_number(cells, 0) && has_number(cells, 1)))
              return doubtful != lines.end() ? doubtful : line;
            const bool is_title = has_whole_word(cell(cells, 0)) ||
                                  (line == lines.begin() && has_whole_word(cell(cells, 1)));
            doubtful =
              !is_title && (has_number(cells, 0) || has_number(cells, 1)) ? line : lines.end();
          }
        }
        return lines.end();
      }

      /// Other cells must be empty, or start with a remark. Blanks cannot set one apart.
      bool has_only_two_columns(const Cells &cells) const
      {
        for (std::size_t i = 0; i < cells.size(); ++i)
          if (i != columns[0] && i != columns[1] && !cells[i].empty())
            return i > columns[1] && dialect.separator != ' ' && !starts_like_number(cells[i]);
        return true;
      }

      /// A row with a cell too many or too few may have any of them in the wrong column.
      bool is_like_the_first(const Cells &cells) const
      {
        const bool keeps_gaps = dialect.separator != ' ';
        if (header_width && cells.size() != header_width &&
            !(keeps_gaps && numeric_width(cells) <= header_width))
          return false;
        return cells.size() == first.size() ||
               (keeps_gaps && numeric_width(cells) == numeric_width(first));
      }

      /// What is wrong with a row's cells, or nothing.
      std::string fault_of(const Cells &cells)
      {
        const bool has_both = has_both_columns(cells);
        reading.had_the_columns =
          has_both && (chosen.empty() ? has_only_two_columns(cells) : is_like_the_first(cells));
        if (has_both)
          for (unsigned k = 0; k < 2; ++k)
            if (cell(cells, k).empty())
              return concat("this row has an empty cell in column ", columns[k] + 1,
                            ". Fill it in, or start the row with '#'.");
        if (!reading.had_the_columns && chosen.empty())
          return "this row does not have two columns. Give an argument and a value in each, with "
                 "the same separator, or choose two after the file's name, as in [1, 3]. With "
                 "decimal commas, the best separator is ';'. Start a remark with '#'.";
        if (!has_both)
          return concat("this row has no column ", std::max(columns[0], columns[1]) + 1,
                        ". Check the columns after the file's name, which count from 1.");
        if (!reading.had_the_columns)
          return "this row does not have as many columns as the lines above it. Give each the same "
                 "number, and put a name that has the separator in double quotes.";
        for (unsigned k = 0; k < 2; ++k)
          if (!has_number(cells, k))
            return concat('\'', printable(cell(cells, k)),
                          "' is no number up to 1e100 in the style of the other rows. Correct it, "
                          "or start the row with '#'.");
        return "";
      }

      /// A spreadsheet's row of totals has a label of its own, which chosen columns would pass
      /// over.
      bool is_total(const Cells &cells, const std::array<double, 2> &row) const
      {
        const auto is_sum = [&](const unsigned k)
        { return std::abs(row[k] - totals[k]) <= 1e-6 * std::abs(row[k]); };
        return reading.rows.size() > 1 && is_sum(0) && is_sum(1) && cells[0] != first[0] &&
               !starts_like_number(cells[0]);
      }

      void add_row(const TableLine &line)
      {
        const Cells cells = cells_of(line.text, dialect.separator);
        if (first.empty())
          first = cells;
        if (!chosen.empty() && cells.size() == first.size() && has_both_columns(cells) &&
            cell(cells, 0).empty() && cell(cells, 1).empty())
          return; // other columns are longer
        reading.lines.push_back(&line);
        reading.complaint = fault_of(cells);
        if (!reading.complaint.empty())
          return;
        std::array<double, 2> row{};
        for (unsigned k = 0; k < 2; ++k)
        {
          row[k] = *number_in(cell(cells, k), dialect.decimal_mark);
          has_mark |= cell(cells, k).find(',') != std::string::npos;
        }
        if (is_total(cells, row))
          reading.complaint = "this row has the sums of those above it. If it is no point of the "
                              "curve, start it with '#'. If it is, give it the first row's label.";
        else
          reading.rows.push_back(row);
        totals = {totals[0] + row[0], totals[1] + row[1]};
      }

      const Dialect dialect;
      const std::vector<Column> &chosen;
      bool has_mark;
      std::array<std::size_t, 2> columns{};
      std::size_t header_width = 0; ///< if a header has named the columns
      Cells first;
      std::array<double, 2> totals{};
      Reading reading;
    };
  } // namespace

  std::vector<TableLine> table_lines(const std::string_view text)
  {
    std::vector<TableLine> lines;
    std::size_t number = 0;
    for (const std::string &whole : split(plain(std::string(text)), "\n"))
    {
      ++number;
      const std::string_view start = trim(whole);
      const bool is_comment = start.find_first_of("#%") == 0 || start.substr(0, 2) == "//";
      std::string line(is_comment ? start.substr(start[0] == '/' ? 2 : 1)
                                  : std::string_view(whole).substr(0, whole.find('#')));
      if (line.find_first_not_of(separators_and_quotes) < line.size() && !trim(line).empty())
        lines.push_back({number, std::move(line), is_comment});
    }
    return lines;
  }

  std::optional<Reading> read_rows(const std::vector<TableLine> &lines, const Dialect &dialect,
                                   const std::vector<Column> &chosen)
  {
    return RowReader(dialect, chosen).read(lines);
  }
} // namespace hpmin::internal
