#include "io/results.h"

#include "base/files.h"
#include "base/text.h"

#include <hpmin/version.h>

namespace hpmin::internal
{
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

  void make_folder(const std::filesystem::path &folder, const Communicator &communicator)
  {
    communicator.on_root(
      [&]
      {
        std::error_code error;
        std::filesystem::create_directories(folder, error);
        if (error)
          throw InputError(concat(printable(folder.string(), 400),
                                  ": cannot make the output folder (", error.message(),
                                  "). Choose another with --output."));
      });
    write_file(folder / ".writable", "", communicator);
    communicator.on_root([&] { std::filesystem::remove(folder / ".writable"); });
  }

  void remove_results(const std::filesystem::path &folder)
  {
    for (const char *const name : {"summary.json", "cells.csv", "solution.vtu", "solution.pvtu"})
      std::filesystem::remove(folder / name);
    for (unsigned r = 0; std::filesystem::remove(folder / concat("solution.", r, ".vtu"));)
      ++r;
  }

  void write_cells(const std::filesystem::path &path, const Space &space)
  {
    std::string text = space.communicator.is_root() ? "x,y,z,measure,degree\n" : "";
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
    {
      const Cell &cell = space.mesh.cells[c];
      const MappedPoints points(cell.geometry, {cell.shape(), 2 * cell.geometry.degree});
      for (const double x : centre(cell.geometry))
        text += to_text(x) + ",";
      text += to_text(points.measure) + "," + std::to_string(cell.degree()) + "\n";
    }
    write_file(path, text, space.communicator);
  }

  const char *name_of(const StopReason reason)
  {
    return std::array{
      "tolerance", "max_cycles", "max_dofs", "round_off", "depth", "signal"}[unsigned(reason)];
  }

  std::string summary(const std::string &stop_reason, const std::string &table,
                      const Phases &seconds, const unsigned n_ranks, const unsigned n_threads,
                      const double peak_megabytes)
  {
    std::string text = "{\n  \"stop_reason\": \"" + stop_reason + "\",\n";
    const std::string_view lines = trim(table);
    const std::vector<Located> names = Located{table.substr(0, table.find('\n'))}.split(','),
                               values =
                                 Located{std::string(lines.substr(lines.rfind('\n') + 1))}.split(
                                   ',');
    for (unsigned i = 0; i < names.size() && !table.empty(); ++i)
      text += concat("  \"", names[i].text,
                     "\": ", to_number(values[i].text) ? values[i].text : "null", ",\n");
    return text + concat("  \"seconds_by_phase\": {\"setup\": ", seconds.setup,
                         ", \"solve\": ", seconds.solve, ", \"contest\": ", seconds.contest,
                         ", \"refine\": ", seconds.refine,
                         "},\n  \"peak_megabytes\": ", peak_megabytes, ",\n  \"ranks\": ", n_ranks,
                         ",\n  \"threads\": ", n_threads, ",\n  \"version\": \"", HPMIN_VERSION,
                         "\"\n}\n");
  }
} // namespace hpmin::internal
