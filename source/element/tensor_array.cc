#include "element/tensor_array.h"

#include <algorithm>

namespace hpmin::internal
{
  TensorArray::TensorArray(const Polynomial &polynomial, const unsigned component)
    : TensorArray(cube(dimension(polynomial.shape), polynomial.degree + 1))
  {
    const std::vector<Mode> &modes = basis(polynomial.shape).modes;
    for (std::size_t m = 0; m < values.size(); ++m)
      values[tensor_index(modes[m], polynomial.degree + 1)] = polynomial(m, component);
  }

  void TensorArray::copy_to(Polynomial &polynomial, const unsigned component) const
  {
    const std::vector<Mode> &modes = basis(polynomial.shape).modes;
    for (std::size_t m = 0; m < values.size(); ++m)
      polynomial(m, component) = values[tensor_index(modes[m], polynomial.degree + 1)];
  }

  TensorArray TensorArray::times(const unsigned direction, const LineMatrix &matrix,
                                 const std::size_t n_rows) const
  {
    Indices new_sizes = sizes;
    new_sizes[direction] = n_rows;
    TensorArray result(new_sizes);
    const std::size_t inner = strides()[direction];
    matrix.apply(n_rows, sizes[direction], inner, values.size() / (inner * sizes[direction]),
                 values.data(), result.values.data());
    return result;
  }

  TensorArray TensorArray::times_in_all(const unsigned dim, const LineMatrix &matrix,
                                        const std::size_t n_rows) const
  {
    TensorArray result = times(0, matrix, n_rows);
    for (unsigned d = 1; d < dim; ++d)
      result = result.times(d, matrix, n_rows);
    return result;
  }

  TensorArray TensorArray::block(const Indices &first, const Indices &block_sizes) const
  {
    TensorArray result(block_sizes);
    double *out = result.values.data();
    for (std::size_t k = first[2]; k < first[2] + block_sizes[2]; ++k)
      for (std::size_t j = first[1]; j < first[1] + block_sizes[1]; ++j)
        for (std::size_t i = first[0]; i < first[0] + block_sizes[0]; ++i)
          *out++ = values[i + sizes[0] * (j + sizes[1] * k)];
    return result;
  }

  void TensorArray::add(const double factor, const TensorArray &block, const Indices &first)
  {
    if (block.sizes == sizes)
      return add_scaled(values.data(), factor, block.values.data(), values.size());
    block.add_to(&values[first[0] + sizes[0] * (first[1] + sizes[1] * first[2])], strides(),
                 factor);
  }

  void TensorArray::add_to(double *target, const Indices &steps, const double factor) const
  {
    const double *in = values.data();
    for (std::size_t k = 0; k < sizes[2]; ++k)
      for (std::size_t j = 0; j < sizes[1]; ++j)
        for (std::size_t i = 0; i < sizes[0]; ++i)
          target[i * steps[0] + j * steps[1] + k * steps[2]] += factor * *in++;
  }
} // namespace hpmin::internal
