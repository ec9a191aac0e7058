#pragma once

// The compiler's vector types, for files that are compiled as kernels. deal.II's VectorizedArray
// has the width 1 in Debian's build.

#include <array>
#include <cstring>

namespace hpmin::internal
{
#if defined(__AVX512F__)
  constexpr unsigned register_width = 8;
#elif defined(__AVX__)
  constexpr unsigned register_width = 4;
#else
  constexpr unsigned register_width = 2;
#endif

  template <unsigned width>
  struct Register
  {
    // NOLINTNEXTLINE(modernize-use-using): GCC ignores the attribute on a dependent alias
    typedef double Type __attribute__((vector_size(width * sizeof(double))));
  };

  template <>
  struct Register<1>
  {
    using Type = double;
  };

  /// A register of the same type as `lanes`, from memory of any alignment.
  template <typename Lanes>
  inline Lanes load(const double *source, Lanes lanes)
  {
    std::memcpy(&lanes, source, sizeof lanes);
    return lanes;
  }

  template <unsigned width>
  inline double sum_of_lanes(const typename Register<width>::Type lanes)
  {
    if constexpr (width == 1)
      return lanes;
    else
    {
      std::array<double, width> numbers{};
      std::memcpy(numbers.data(), &lanes, sizeof lanes);
      const typename Register<width / 2>::Type half{};
      return sum_of_lanes<width / 2>(load(numbers.data(), half) + load(&numbers[width / 2], half));
    }
  }
} // namespace hpmin::internal
