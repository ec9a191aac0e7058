#include "output/results.h"

#include "base/files.h"
#include "base/machine.h"
#include "base/threads.h"

#include <hpmin/version.h>

#define BOOST_BIND_GLOBAL_PLACEHOLDERS
#include <boost/property_tree/json_parser.hpp>

namespace hpmin::internal
{
  namespace
  {
    std::string text_of(const double number)
    {
      return std::isnan(number) ? "nan" : to_text(number);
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

  std::string name_beside(const std::string &name, const std::string &suffix, const Cycle &cycle)
  {
    // The other one's own column comes between.
    std::string result = name + suffix;
    while (cycle.quantities.count(result) > 0)
      result += suffix + suffix;
    return result;
  }

  void add_quantities(const Requests &requests, const Cycle &cycle, Row &row)
  {
    std::vector<std::pair<std::string, Measurement>> found;
    found.reserve(requests.quantities.size() + cycle.eigenvalues.size());
    for (const QuantityFormula &quantity : requests.quantities)
      found.emplace_back(quantity.name, cycle.quantities.at(quantity.name));
    for (std::size_t k = 0; k < cycle.eigenvalues.size(); ++k)
      found.emplace_back(eigenvalue_name(k), cycle.eigenvalues[k]);
    for (const auto &[name, own] : found)
      row.emplace_back(name, text_of(own.value));
    for (const auto &[name, own] : found)
      row.emplace_back(name_beside(name, "_estimate", cycle), text_of(own.estimate));
  }

  ConvergenceTable::ConvergenceTable(const std::string &text)
  {
    for (const std::string &line : split(trim(text), "\n"))
      if (!line.empty())
        (names.empty() ? names : rows.emplace_back()) = split(line, ",");
  }

  void ConvergenceTable::append(const Row &row)
  {
    rows.emplace_back();
    amend(row);
  }

  void ConvergenceTable::amend(const Row &row)
  {
    for (const auto &[name, value] : row)
    {
      if (std::count(names.begin(), names.end(), name) == 0)
        names.push_back(name);
      rows.back().resize(names.size(), "nan");
      rows.back()[std::find(names.begin(), names.end(), name) - names.begin()] = value;
    }
    for (std::vector<std::string> &values : rows)
      values.resize(names.size(), "nan");
  }

  void ConvergenceTable::estimate_in_hindsight(const Cycle &last, const std::vector<Goal> &goals)
  {
    const auto column = [&](const std::string &name)
    { return std::find(names.begin(), names.end(), name) - names.begin(); };
    for (const auto &[name, quantity] : last.quantities)
      for (auto row = rows.begin(); row + 1 < rows.end() && !is_goal(name, goals); ++row)
        row->at(column(name_beside(name, "_estimate", last))) =
          text_of(std::abs(to_number(row->at(column(name))).value_or(NAN) - quantity.value) +
                  quantity.estimate);
  }

  std::string ConvergenceTable::text() const
  {
    std::string result = empty() ? "" : join(names, ",") + "\n";
    for (const std::vector<std::string> &values : rows)
      result += join(values, ",") + "\n";
    return result;
  }

  Row ConvergenceTable::last_row() const
  {
    Row row;
    for (std::size_t i = 0; i < names.size() && !empty(); ++i)
      row.emplace_back(names[i], rows.back().at(i));
    return row;
  }

  std::vector<Cycle> ConvergenceTable::history() const
  {
    std::vector<Cycle> cycles(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i)
    {
      const auto column = [&](const char *name)
      {
        return to_number(rows[i].at(std::find(names.begin(), names.end(), name) - names.begin()))
          .value_or(0);
      };
      cycles[i].n_dofs = std::uint64_t(column("dofs"));
      cycles[i].estimate = column("estimate");
      cycles[i].seconds = column("seconds");
    }
    return cycles;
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
      text += to_text(points.measure) + "," + std::to_string(highest(cell.degrees())) + "\n";
    }
    write_file(path, text, communicator);
  }

  const char *name_of(const StopReason reason)
  {
    return std::array{"tolerance",         "max_cycles",    "max_dofs",
                      "round_off",         "depth",         "signal",
                      "max_seconds",       "singular_data", "table_range",
                      "singular_quantity", "zero_goal"}[unsigned(reason)];
  }

  std::string summary(const Verdict &verdict, const Row &last_row, const Communicator &communicator)
  {
    const auto &[reason, shape, is_global, seconds, notices, last] = verdict;
    std::string text =
      concat("{\n  \"stop_reason\": \"", reason, "\",\n  \"minimiser\": \"",
             is_global ? "global" : "local", "\",\n  \"cell_shape\": \"", name_of(shape), "\",\n");
    for (const auto &[name, value] : last_row)
      text += concat("  \"", name, "\": ", to_number(value) ? value : "null", ",\n");
    for (const auto &[name, quantity] : last.quantities)
      if (std::vector<std::string> place(quantity.place.size()); !place.empty())
      {
        std::transform(quantity.place.begin(), quantity.place.end(), place.begin(), to_text);
        text += concat("  \"", name_beside(name, "_place", last), "\": [", join(place), "],\n");
      }
    std::vector<std::string> strings;
    strings.reserve(notices.size());
    for (const std::string &notice : notices)
      strings.push_back('"' + boost::property_tree::json_parser::create_escapes(notice) + '"');
    return text + concat("  \"notices\": [", join(strings),
                         "],\n  \"seconds_by_phase\": {\"setup\": ", seconds.setup,
                         ", \"solve\": ", seconds.solve, ", \"contest\": ", seconds.contest,
                         ", \"refine\": ", seconds.refine,
                         "},\n  \"peak_megabytes\": ", communicator.max(peak_megabytes()),
                         ",\n  \"ranks\": ", communicator.size(),
                         ",\n  \"threads\": ", thread_limit(), ",\n  \"version\": \"",
                         HPMIN_VERSION, "\"\n}\n");
  }
} // namespace hpmin::internal
