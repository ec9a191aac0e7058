#include <hpmin/threads.h>

#include "base/machine.h"

namespace hpmin
{
  unsigned int share_of_cores(const MPI_Comm communicator)
  {
    return internal::share_of_cores(internal::Communicator(communicator));
  }
} // namespace hpmin
