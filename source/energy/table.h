#pragma once

#include <array>
#include <string>
#include <vector>

namespace hpmin::internal
{
  /**
   * A function through measured points: cubic between them, with a continuous slope, and straight
   * beyond the ends. It rises or falls wherever the points do (Fritsch and Butland, 1984). Boost's
   * `pchip` has neither the integral nor the second derivative, and needs four points.
   */
  class Table
  {
  public:
    /// Order 0 is the integral, 1 the function, and so on to the last derivative that is not zero.
    static constexpr unsigned n_orders = 5;

    /// There are at least two arguments, in ascending order.
    Table(std::string name, std::string origin, std::vector<double> arguments,
          const std::vector<double> &values);

    /// The integral starts at 0, or at the end that is nearer to 0 if the table lacks that.
    double operator()(unsigned order, double argument) const;

    /// Bounds on the function of an order, between two arguments that may be infinite.
    std::array<double, 2> range(unsigned order, double from, double to) const;

    bool has_row_between(double from, double to) const;

    /// Whether an argument lies between the ends, but for round-off.
    bool covers(double argument) const;

    /// "the table H (steel.csv) has the range 0 to 2", for messages.
    std::string describe() const;

    double first_argument() const { return arguments.front(); }

  private:
    std::size_t piece_at(double argument) const;
    double on_piece(std::size_t piece, unsigned order, double argument) const;
    std::array<double, 2> range_on_piece(std::size_t piece, unsigned order, double from,
                                         double to) const;

    std::string name, origin;
    std::vector<double> arguments;

    /// The integral below the first argument, then from each one on, in powers of the distance.
    std::vector<std::array<double, n_orders>> pieces;
  };
} // namespace hpmin::internal
