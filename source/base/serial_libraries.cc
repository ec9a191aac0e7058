#include "base/serial_libraries.h"

#include <dlfcn.h>

namespace hpmin::internal
{
  namespace
  {
    /// A setting of a library that may be loaded. Which BLAS that is, is decided at run time.
    struct Control
    {
      Control(const char *getter, const char *setter, const int serial)
        : get(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter))),
          set(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))), serial(serial)
      {
      }

      int (*get)();
      void (*set)(int);
      int serial;
    };
  } // namespace

  SerialLibraries::SerialLibraries()
  {
    // CHOLMOD names its own number of threads, so only a ban on parallel regions holds it.
    static const std::vector<Control> controls = {
      {"omp_get_max_active_levels", "omp_set_max_active_levels", 0},
      {"omp_get_max_threads", "omp_set_num_threads", 1},
      {"openblas_get_num_threads", "openblas_set_num_threads", 1},
      {"MKL_Get_Max_Threads", "MKL_Set_Num_Threads", 1}};

    // One setting can change another, so all are read first. What is serial already is left alone:
    // a solve on another thread may have made it so, and will then restore it.
    std::vector<std::pair<Setter, int>> changes;
    for (const Control &control : controls)
      if (const int value = control.get && control.set ? control.get() : control.serial;
          value != control.serial)
      {
        to_restore.emplace(to_restore.begin(), control.set, value);
        changes.emplace_back(control.set, control.serial);
      }
    for (const auto &[set, value] : changes)
      set(value);
  }

  SerialLibraries::~SerialLibraries()
  {
    for (const auto &[set, value] : to_restore)
      set(value);
  }
} // namespace hpmin::internal
