#include "input/table_file.h"

#include "base/encoding.h"
#include "input/table_rows.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// Digits without quotes are a number.
    Column column_of(const Located &choice)
    {
      if (choice.text.find_first_not_of("0123456789") < choice.text.size())
        return {std::nullopt, unquoted(choice.text)};
      const double number = to_number(choice.text).value_or(0);
      if (number < 1 || number > 1e6)
        choice.fail("give a column's name, or its number. The first is 1.");
      return {std::size_t(number) - 1};
    }

    class TableReader
    {
    public:
      TableReader(const std::string_view bytes, const std::string &origin,
                  const std::vector<Located> &choices)
        : origin(origin), lines(table_lines(decode(bytes))), best(best_reading(choices))
      {
        if (!best.complaint.empty())
          fail(*best.lines.back(), best.complaint);
      }

      Table table(const std::string &name) const
      {
        std::vector<double> arguments, values;
        const std::vector<std::array<double, 2>> &all = best.rows;
        for (std::size_t i = 0; i < all.size(); ++i)
        {
          if (i > 0 && all[i] == all[i - 1])
            continue;
          const double step = i > 0 ? all[i][0] - all[i - 1][0] : 1;
          if (std::abs(step) < 1e-50)
            fail(*best.lines[i],
                 "this row has the argument of the one before, but another value. Keep one.");
          if (arguments.size() > 1 && (step > 0) != (arguments[1] > arguments[0]))
            fail(
              *best.lines[i],
              "the argument's column must rise or fall throughout, and turns back here. Sort the "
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
      [[noreturn]] void fail(const TableLine &line, const std::string &message) const
      {
        Located{line.text, concat(origin, ':', line.number)}.fail(message);
      }

      /// The one that comes furthest.
      Reading best_reading(const std::vector<Located> &choices) const
      {
        std::vector<Column> columns;
        std::transform(choices.begin(), choices.end(), std::back_inserter(columns), column_of);
        const auto progress = [](const Reading &reading)
        { return std::tuple(reading.rows.size(), reading.had_the_columns, reading.lines.size()); };
        const auto is_whole = [](const Reading &reading)
        { return reading.complaint.empty() && !reading.rows.empty(); };
        Reading furthest;
        for (const char separator : {',', ';', '\t', '|', ' '})
          for (const char decimal_mark : {'.', ','})
            if (std::optional<Reading> reading =
                  read_rows(lines, {separator, decimal_mark}, columns))
            {
              if (is_whole(furthest) && is_whole(*reading))
                check_agreement(furthest, *reading);
              if (progress(*reading) > progress(furthest))
                furthest = std::move(*reading);
            }
        for (unsigned k = 0; k < columns.size() && furthest.lines.empty(); ++k)
          if (!columns[k].index)
            choices[k].fail(
              concat("no line of ", origin,
                     " has each of these names once, with rows below it. "
                     "Spell them as in the header, or choose by number. The file starts with '",
                     printable(lines.empty() ? "" : lines[0].text), "'."));
        return furthest;
      }

      void check_agreement(const Reading &a, const Reading &b) const
      {
        for (std::size_t i = 0; i < std::min(a.rows.size(), b.rows.size()); ++i)
          if (a.rows[i] != b.rows[i])
            fail(*a.lines[i],
                 concat("this row is ambiguous: it may mean ", a.rows[i][0], " and ", a.rows[i][1],
                        ", or ", b.rows[i][0], " and ", b.rows[i][1],
                        ". Write decimal points, and no marks between the thousands."));
      }

      const std::string &origin;
      const std::vector<TableLine> lines;
      const Reading best;
    };
  } // namespace

  Table parse_table(const std::string_view bytes, const std::string &name,
                    const std::string &origin, const std::vector<Located> &columns)
  {
    return TableReader(bytes, origin, columns).table(name);
  }
} // namespace hpmin::internal
