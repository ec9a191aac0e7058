#pragma once

#include "energy/requests.h"
#include "output/results.h"

namespace hpmin::internal
{
  /// steps.csv, a picture for each step, and the series that lists these for ParaView. All
  /// functions are collective.
  class StepFiles
  {
  public:
    StepFiles(std::filesystem::path folder, const Doubles &values,
              const Communicator &communicator);

    /// Keeps the first n steps of a run that is resumed. Throws an InputError, with a clause for
    /// its message, if the table lacks some. Returns the table.
    std::string keep(std::size_t n);

    /// The first step brings the heading too.
    void add(const std::string &rows, const Snapshot &result);

    /// Makes the series whole, and copies the last picture to where a single solve has its own.
    void finish() const;

  private:
    std::filesystem::path picture_of(std::size_t step) const;
    void list(std::size_t step);
    void write_series() const;

    const std::filesystem::path folder;
    const Doubles &values;
    const bool rises; ///< so ParaView can take the values for times
    const Communicator all;
    std::size_t n_steps = 0;
    std::string series; ///< its entries, on rank 0
  };
} // namespace hpmin::internal
