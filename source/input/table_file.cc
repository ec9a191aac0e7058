#include "input/table_file.h"

#include "base/text.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    struct Line
    {
      std::size_t number;
      std::string text;
    };

    struct Dialect
    {
      char separator; ///< a blank stands for tabs too
      char decimal_mark;
    };

    /// The rows that a dialect can read, up to the first that it cannot.
    struct Reading
    {
      std::vector<std::array<double, 2>> rows;
      std::string complaint = {};
      bool had_two_columns = false; ///< in the row of the complaint
    };

    bool is_digit(const char c)
    {
      return c >= '0' && c <= '9';
    }

    bool is_letter(const char c)
    {
      return std::isalpha(static_cast<unsigned char>(c)) != 0;
    }

    /// A title may start with a number, as "1018 steel" does, but not with two. A mistyped number
    /// has no whole word.
    bool is_header(const std::string_view text)
    {
      constexpr std::string_view separators = " \t,;|\"";
      const std::size_t start = text.find_first_not_of(" \t,;|\"'+-.");
      if (start == std::string_view::npos || !is_digit(text[start]))
        return true;
      const std::size_t second =
        text.find_first_not_of(separators, text.find_first_of(separators, start));
      return (second == std::string_view::npos || is_letter(text[second])) &&
             std::search_n(text.begin(), text.end(), 4, true,
                           [](const char c, bool) { return is_letter(c); }) != text.end();
    }

    /// All lines but the headers, the comments and the empty rows.
    std::vector<Line> data_lines(const std::string_view bytes)
    {
      std::vector<Line> lines;
      std::istringstream stream(decode(bytes));
      std::size_t number = 0;
      for (std::string line; std::getline(stream, line);)
      {
        ++number;
        line = trim(plain(as_utf8(line.substr(0, line.find('#')))));
        const bool is_empty = line.find_first_not_of(" \t,;|\"") == std::string::npos;
        const bool is_comment = line[0] == '%' || line.rfind("//", 0) == 0;
        if (!is_empty && !is_comment && !(lines.empty() && is_header(line)))
          lines.push_back({number, line});
      }
      return lines;
    }

    /// Those that are not empty, without their quotes.
    std::vector<std::string> cells_of(const std::string &line, const char separator)
    {
      std::vector<std::string> cells;
      std::string cell;
      bool is_quoted = false;
      for (std::size_t i = 0; i <= line.size(); ++i)
        if (const char c = line[i]; c == '"')
          is_quoted = !is_quoted;
        else if (i < line.size() &&
                 (is_quoted || (c != separator && !(separator == ' ' && c == '\t'))))
          cell += c;
        else if (const std::string whole = std::exchange(cell, {}); !trim(whole).empty())
          cells.emplace_back(trim(whole));
      return cells;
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

    /// There is none with decimal commas unless some number has one.
    std::optional<Reading> read(const std::vector<Line> &lines, const Dialect &dialect)
    {
      Reading reading;
      bool has_mark = dialect.decimal_mark == '.';
      for (auto line = lines.begin(); line != lines.end() && reading.complaint.empty(); ++line)
      {
        const std::vector<std::string> cells = cells_of(line->text, dialect.separator);
        const bool has_note =
          cells.size() > 2 && dialect.separator != ' ' && is_letter(cells[2][0]);
        reading.had_two_columns = cells.size() == 2 || has_note;
        if (!reading.had_two_columns)
          reading.complaint =
            "this row does not have two columns. Give an argument and a value in each, with the "
            "same separator. With decimal commas, that is best ';'. Start a remark with '#'.";
        std::array<double, 2> row{};
        for (unsigned k = 0; k < 2 && reading.complaint.empty(); ++k)
          if (const auto value = number_in(cells[k], dialect.decimal_mark))
          {
            row[k] = *value;
            has_mark |= cells[k].find(',') != std::string::npos;
          }
          else
            reading.complaint = concat('\'', printable(cells[k]),
                                       "' is no number up to 1e100 in the style of the other rows. "
                                       "Correct it, or start the row with '#'.");
        if (reading.complaint.empty())
          reading.rows.push_back(row);
      }
      return has_mark ? std::optional(std::move(reading)) : std::nullopt;
    }

    class TableReader
    {
    public:
      TableReader(const std::string_view bytes, const std::string &origin)
        : origin(origin), lines(data_lines(bytes))
      {
      }

      /// The reading that comes furthest.
      std::vector<std::array<double, 2>> rows() const
      {
        const auto progress = [](const Reading &reading)
        { return std::pair(reading.rows.size(), reading.had_two_columns); };
        std::optional<Reading> best;
        for (const char separator : {',', ';', '\t', '|', ' '})
          for (const char decimal_mark : {'.', ','})
            if (std::optional<Reading> reading = read(lines, {separator, decimal_mark}))
            {
              if (best && best->complaint.empty() && reading->complaint.empty())
                check_agreement(*best, *reading);
              if (!best || progress(*reading) > progress(*best))
                best = std::move(reading);
            }
        if (!best->complaint.empty())
          fail(best->rows.size(), best->complaint);
        return best->rows;
      }

      Table table(const std::string &name) const
      {
        std::vector<double> arguments, values;
        const std::vector<std::array<double, 2>> all = rows();
        for (std::size_t i = 0; i < all.size(); ++i)
        {
          if (i > 0 && all[i] == all[i - 1])
            continue;
          const double step = i > 0 ? all[i][0] - all[i - 1][0] : 1;
          if (std::abs(step) < 1e-50)
            fail(i, "this row has the argument of the one before, but another value. Keep one.");
          if (arguments.size() > 1 && (step > 0) != (arguments[1] > arguments[0]))
            fail(i, "the first column must rise or fall throughout, and turns back here. Sort the "
                    "rows, or keep one branch of the curve.");
          arguments.push_back(all[i][0]);
          values.push_back(all[i][1]);
        }
        if (arguments.size() < 2)
          throw InputError(origin +
                           ":1: a table needs at least two rows of two numbers. Save it as "
                           "text, such as CSV.");
        if (arguments[1] < arguments[0])
          for (std::vector<double> *const column : {&arguments, &values})
            std::reverse(column->begin(), column->end());
        return {name, origin, arguments, values};
      }

    private:
      [[noreturn]] void fail(const std::size_t row, const std::string &message) const
      {
        Located{lines[row].text, concat(origin, ':', lines[row].number)}.fail(message);
      }

      void check_agreement(const Reading &a, const Reading &b) const
      {
        for (std::size_t i = 0; i < a.rows.size(); ++i)
          if (a.rows[i] != b.rows[i])
            fail(i, concat("this row is ambiguous: it may mean ", a.rows[i][0], " and ",
                           a.rows[i][1], ", or ", b.rows[i][0], " and ", b.rows[i][1],
                           ". Write decimal points, and no marks between the thousands."));
      }

      const std::string &origin;
      const std::vector<Line> lines;
    };
  } // namespace

  Table parse_table(const std::string_view bytes, const std::string &name,
                    const std::string &origin)
  {
    return TableReader(bytes, origin).table(name);
  }
} // namespace hpmin::internal
