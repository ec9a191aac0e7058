#pragma once

#include "dealii/dealii_space.h"

#include <hpmin/minimise.h>

namespace hpmin
{
  template <int dim>
  struct Solution<dim>::State
  {
    std::unique_ptr<internal::DealiiSpace<dim>> space;
    Cycle cycle;
    std::optional<StopReason> stop_reason;
    bool asked_to_stop = false;
  };
} // namespace hpmin
