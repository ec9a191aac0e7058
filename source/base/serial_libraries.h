#pragma once

#include <utility>
#include <vector>

namespace hpmin::internal
{
  /**
   * While this lives, the BLAS and the OpenMP loops that this thread calls start no threads. Ours
   * and the other ranks fill the cores, and on the small blocks of a sparse factorisation theirs
   * would mostly wait for each other. Afterwards the user's program has its settings back.
   */
  class SerialLibraries
  {
  public:
    SerialLibraries();
    SerialLibraries(const SerialLibraries &) = delete;
    SerialLibraries &operator=(const SerialLibraries &) = delete;
    ~SerialLibraries();

  private:
    using Setter = void (*)(int);
    std::vector<std::pair<Setter, int>> to_restore;
  };
} // namespace hpmin::internal
