#include "patch/separable_energy.h"

namespace hpmin::internal
{
  TensorArray energy_by_term(const LineSpace &line, const std::vector<SeparableForm> &forms,
                             const std::vector<TensorArray> &function, const unsigned dim,
                             const Cut cut)
  {
    TensorArray energies;
    for (unsigned c = 0; c < function.size(); ++c)
    {
      const SeparableForm &form = forms[c];
      std::array<TensorArray, 4> fields; // the derivatives, then the values
      for (unsigned d = 0; d < dim; ++d)
      {
        const LineSpace::Spectrum &spectrum = line.spectra[cut >> d & 1];
        const std::size_t n = spectrum.n_terms << (cut >> d & 1);
        const TensorArray &values = d == 0 ? function[c] : fields[dim];
        for (unsigned e = 0; e < d; ++e)
          fields[e] = fields[e].times(d, spectrum.values, n);
        fields[d] = values.times(d, spectrum.slopes, n);
        if (d + 1 < dim || form.mass > 0)
          fields[dim] = values.times(d, spectrum.values, n);
      }
      if (c == 0)
        energies = TensorArray(fields[0].sizes);
      for (unsigned k = 0; k < dim + (form.mass > 0); ++k)
      {
        const double weight = (k < dim ? form.stiffness[k] : form.mass) / 2;
#pragma omp simd
        for (std::size_t i = 0; i < energies.values.size(); ++i)
          energies.values[i] += weight * fields[k].values[i] * fields[k].values[i];
      }
    }
    return energies;
  }

  ModeErrors errors_by_mode(TensorArray terms, const ModeSet &set, const double rest)
  {
    const std::vector<Mode> &modes = basis(set.shape).modes;
    const TensorArray::Indices strides = terms.strides();
    Doubles by_mode(set.modes.size());
    for (std::size_t i = 0; i < by_mode.size(); ++i)
    {
      const auto &index = modes[set.modes[i]].index;
      std::swap(by_mode[i], terms.values[index[0] + strides[1] * index[1] + strides[2] * index[2]]);
    }
    return {set, std::move(by_mode), sum(terms.values) + rest};
  }
} // namespace hpmin::internal
