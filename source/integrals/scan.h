#pragma once

// A C++ function cannot be enclosed as a formula can. So it is sampled once, at points that have
// nothing to do with the cells of a run, and integrals descend to where it was not smooth.

#include "base/communicator.h"
#include "energy/model.h"
#include "integrals/hint.h"

namespace hpmin::internal
{
  /// A small part of the domain in which a function is no polynomial.
  struct Spot
  {
    Box box;
    Position worst; ///< where it is furthest from one
    unsigned axes;  ///< one bit for each coordinate along which it changes there
  };

  /// A computed solution calls this when a user's function evaluates it. It has kinks as large as
  /// its relative error, and a scan on this thread is not to take those for features.
  void note_computed_data(double error);

  /// Appends those of a field on a cell or a face, but none in the `noise` of its values.
  void find_spots(const Field &field, const Polynomial &geometry, double domain_diameter,
                  double noise, std::vector<Spot> &spots);

  /// Collective. Those that n scans on each rank find.
  std::vector<Spot> all_spots(std::size_t n,
                              const std::function<std::vector<Spot>(std::size_t)> &scan,
                              const Communicator &communicator);

  /// Leads from a region down to the spots in it. With a field it goes on to where that jumps,
  /// however near to a face. Its hints tell no size.
  Guide guide_to(const std::vector<Spot> &spots, const Polynomial &geometry, Field field = {});
} // namespace hpmin::internal
