#include "output/step_files.h"

#include "base/files.h"
#include "output/result_files.h"
#include "output/vtu.h"

#include <algorithm>
#include <fstream>

namespace hpmin::internal
{
  namespace
  {
    /// The series is rewritten after each of so many first steps, and then after each so many.
    constexpr std::size_t period_of_series = 100;
  } // namespace

  StepFiles::StepFiles(std::filesystem::path folder, const Doubles &values,
                       const Communicator &communicator)
    : folder(std::move(folder)), values(values),
      rises(std::adjacent_find(values.begin(), values.end(), std::greater_equal()) == values.end()),
      all(communicator)
  {
  }

  // A run may go on with another number of ranks.
  std::filesystem::path StepFiles::picture_of(const std::size_t step) const
  {
    const std::filesystem::path index = folder / (step_name(step) + ".pvtu");
    std::error_code error;
    return std::filesystem::exists(index, error) ? index : folder / (step_name(step) + ".vtu");
  }

  void StepFiles::list(const std::size_t step)
  {
    series += concat("<DataSet timestep=\"", rises ? to_text(values[step]) : concat(step),
                     "\" file=\"", picture_of(step).filename().string(), "\"/>\n");
  }

  void StepFiles::write_series() const
  {
    write_file(
      folder / "solution.pvd",
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n" +
        series + "</Collection>\n</VTKFile>\n");
  }

  std::string StepFiles::keep(const std::size_t n)
  {
    std::string kept;
    const auto cut_table = [&]
    {
      std::ifstream table(folder / "steps.csv", std::ios::binary);
      std::string line;
      for (std::size_t i = 0; i <= n; ++i)
        if (!std::getline(table, line) || table.eof())
          throw InputError(concat("steps.csv lacks some of its ", n, " steps"));
        else
          kept += line + '\n';
      std::error_code error;
      std::filesystem::resize_file(folder / "steps.csv", table.tellg(), error);
      if (error)
        fail_to("write the file", folder / "steps.csv", error);
      for (std::size_t step = 0; step < n; ++step)
        list(step);
    };
    all.on_root(cut_table);
    n_steps = n;
    return all.broadcast(kept);
  }

  void StepFiles::add(const std::string &rows, const Snapshot &result)
  {
    std::error_code error;
    all.on_root([&] { std::filesystem::remove(folder / (step_name(n_steps) + ".pvtu"), error); });
    write_solution(folder, step_name(n_steps), result, all);
    const auto add_row = [&]
    {
      if (n_steps == 0)
        write_file(folder / "steps.csv", rows, {}, true);
      else
        append_to_file(folder / "steps.csv", rows);
      list(n_steps);
      if (n_steps < period_of_series || n_steps % period_of_series == 0)
        write_series();
    };
    all.on_root(add_row);
    ++n_steps;
  }

  void StepFiles::finish() const
  {
    const auto copy_last = [&]
    {
      write_series();
      const std::filesystem::path last = picture_of(n_steps - 1),
                                  copy = folder / ("solution" + last.extension().string());
      std::error_code error;
      for (const char *const name : {"solution.vtu", "solution.pvtu"})
        std::filesystem::remove(folder / name, error);
      if (std::filesystem::exists(last, error) && !std::filesystem::copy_file(last, copy, error))
        fail_to("write the file", copy, error);
    };
    if (n_steps > 0)
      all.on_root(copy_last);
  }
} // namespace hpmin::internal
