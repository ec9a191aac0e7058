#include "output/results.h"

#include "base/files.h"
#include "base/text.h"

#include <hpmin/version.h>

#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#include <boost/property_tree/json_parser.hpp>

namespace hpmin::internal
{
  namespace
  {
    std::vector<Row> read_table(const std::string &table)
    {
      const std::vector<std::string> lines = split(trim(table), "\n"), names = split(lines[0], ",");
      std::vector<Row> rows(lines.size() - 1);
      for (std::size_t i = 0; i < rows.size(); ++i)
        for (const std::string &value : split(lines[i + 1], ","))
          rows[i].emplace_back(names.at(rows[i].size()), value);
      return rows;
    }
  } // namespace

  Row make_row(const Cycle &cycle, const std::optional<double> exact_energy,
               const std::optional<Errors> &errors)
  {
    Row row = {{"cycle", concat(cycle.number)},
               {"cells", concat(cycle.n_cells)},
               {"dofs", concat(cycle.n_dofs)},
               {"max_degree", concat(cycle.max_degree)},
               {"energy", to_text(cycle.energy)},
               {"estimate", to_text(cycle.estimate)},
               {"newton_steps", concat(cycle.newton_steps)},
               {"linear_iterations", concat(cycle.linear_iterations)},
               {"seconds", to_text(cycle.seconds)}};
    if (exact_energy)
      row.emplace_back("energy_error", to_text(std::abs(*exact_energy - cycle.energy)));
    if (errors)
      row.insert(row.end(), {{"error", to_text(errors->error)},
                             {"relative_error", to_text(errors->relative)},
                             {"lp_error", to_text(errors->lebesgue)}});
    return row;
  }

  void append_row(std::string &table, const Row &row)
  {
    std::vector<std::string> names, values;
    for (const auto &[name, value] : row)
    {
      names.push_back(name);
      values.push_back(value);
    }
    table += (table.empty() ? join(names, ",") + "\n" : "") + join(values, ",") + "\n";
  }

  Row last_row(const std::string &table)
  {
    return table.empty() ? Row() : read_table(table).back();
  }

  std::vector<Cycle> read_history(const std::string &table)
  {
    std::vector<Cycle> history;
    for (const Row &row : read_table(table))
    {
      const std::map<std::string, std::string> values(row.begin(), row.end());
      const auto column = [&](const char *name) { return to_number(values.at(name)).value_or(0); };
      Cycle &cycle = history.emplace_back();
      cycle.n_dofs = std::uint64_t(column("dofs"));
      cycle.estimate = column("estimate");
      cycle.seconds = column("seconds");
    }
    return history;
  }

  void write_cells(const std::filesystem::path &path, const std::vector<Cell> &cells,
                   const Communicator &communicator)
  {
    std::string text = communicator.is_root() ? "x,y,z,measure,degree\n" : "";
    for (const Cell &cell : cells)
    {
      const MappedPoints points(cell.geometry, {cell.shape(), 2 * cell.geometry.degree});
      for (const double x : centre(cell.geometry))
        text += to_text(x) + ",";
      text += to_text(points.measure) + "," + std::to_string(cell.degree()) + "\n";
    }
    write_file(path, text, communicator);
  }

  const char *name_of(const StopReason reason)
  {
    return std::array{"tolerance", "max_cycles",  "max_dofs",      "round_off",  "depth",
                      "signal",    "max_seconds", "singular_data", "table_range"}[unsigned(reason)];
  }

  std::string summary(const Verdict &verdict, const std::string &table, const Phases &seconds,
                      const std::vector<std::string> &notices, const unsigned n_ranks,
                      const unsigned n_threads, const double peak_megabytes)
  {
    std::string text =
      concat("{\n  \"stop_reason\": \"", verdict.stop_reason, "\",\n  \"minimiser\": \"",
             verdict.is_global ? "global" : "local", "\",\n");
    for (const auto &[name, value] : last_row(table))
      text += concat("  \"", name, "\": ", to_number(value) ? value : "null", ",\n");
    std::vector<std::string> strings;
    strings.reserve(notices.size());
    for (const std::string &notice : notices)
      strings.push_back('"' + boost::property_tree::json_parser::create_escapes(notice) + '"');
    return text + concat("  \"notices\": [", join(strings),
                         "],\n  \"seconds_by_phase\": {\"setup\": ", seconds.setup,
                         ", \"solve\": ", seconds.solve, ", \"contest\": ", seconds.contest,
                         ", \"refine\": ", seconds.refine,
                         "},\n  \"peak_megabytes\": ", peak_megabytes, ",\n  \"ranks\": ", n_ranks,
                         ",\n  \"threads\": ", n_threads, ",\n  \"version\": \"", HPMIN_VERSION,
                         "\"\n}\n");
  }
} // namespace hpmin::internal
