#include "solve/linearisation.h"

#include "integrals/density_values.h"

namespace hpmin::internal
{
  namespace
  {
    /// The banks of a joint are looked up this share of the domain away from it.
    constexpr double depth_of_banks = 1e-10;

    /// The state that a density has at some points, if u is a known function.
    Doubles known_state(const Known &u, const Term::Kind kind, const unsigned dim,
                        const unsigned n_components, const double diameter,
                        const DensityBatch &batch)
    {
      const std::size_t n = batch.size;
      Doubles state(n * n_components * (1 + dim)), values(n);
      const auto add = [&](const double factor, const double *const x)
      {
        for (unsigned c = 0; c < n_components; ++c)
          for (unsigned k = 0; k <= (kind == Term::density ? dim : 0); ++k)
          {
            u.evaluate({0, c, k}, n, x, n, values.data());
            add_scaled(&state[(c * (1 + dim) + k) * n], factor, values.data(), n);
          }
      };
      if (kind != Term::interface)
        add(1, batch.x);
      else
        for (const double side : {1, -1})
        {
          Doubles x(batch.x, batch.x + dim * n);
          add_scaled(x.data(), side * depth_of_banks * diameter, batch.x + dim * n, dim * n);
          add(side, x.data());
        }
      return state;
    }

    /// Fills a batch with half of a form at its state. `second` has one point, or all.
    void evaluate_form(const Doubles &second, const std::size_t m, const DensityBatch &batch)
    {
      const std::size_t n = batch.size, n_entries = packed_row(m, m);
      Doubles first(m * n);
      if (second.size() > n_entries)
        add_product(second, {batch.state, batch.state + m * n}, n, first);
      else
        for (std::size_t i = 0; i < m * m; ++i)
          if (const double entry = second[packed_entry(i / m, i % m, m)]; entry != 0)
            add_scaled(&first[i / m * n], entry, batch.state + i % m * n, n);
      std::fill_n(batch.value, n, 0.);
      for (std::size_t i = 0; i < m * n; i += n)
        for (std::size_t q = 0; q < n; ++q)
          batch.value[q] += first[i + q] * batch.state[i + q] / 2;
      if (batch.first)
        std::copy(first.begin(), first.end(), batch.first);
      for (std::size_t i = 0; batch.second && i < second.size(); ++i)
        if (second.size() > n_entries)
          batch.second[i] = second[i];
        else
          std::fill_n(batch.second + i * n, n, second[i]);
    }

    /// A function's derivatives up to an order, at the state that a known function gives a batch.
    using Expand = std::function<DensityValues(const DensityBatch &)>;

    Expand expansion_of(const DensityFunction &function, const unsigned order,
                        const Term::Kind kind, const Model &model,
                        const std::shared_ptr<const KnownSlot> &about, const double diameter)
    {
      return [=, dim = model.dim, m = model.n_variables()](const DensityBatch &batch)
      {
        const Doubles state = about && about->function ? known_state(*about->function, kind, dim,
                                                                     m / (1 + dim), diameter, batch)
                                                       : Doubles(m * batch.size);
        DensityValues values(batch.size, m, order);
        function({batch.size, batch.x, state.data(), values.value.data(), values.first.data(),
                  order > 1 ? values.second.data() : nullptr});
        return values;
      };
    }

    /// Only its first derivatives are ever used.
    DensityFunction slopes_of(const Expand &expand)
    {
      return {{[expand](const DensityBatch &batch)
               {
                 const Doubles first = expand(batch).first;
                 std::copy(first.begin(), first.end(), batch.first);
               }}};
    }

    /// It keeps its formula, which tells where it is wild.
    Term half_hessian(Term density, const Model &model,
                      const std::shared_ptr<const KnownSlot> &about, const double diameter)
    {
      DensityForm &form = density.form;
      const std::size_t m = model.n_variables();
      detail::DensityFunction &function = density.function;
      if (form.is_quadratic && !form.may_vary && density.kind == Term::density &&
          !model.multipliers)
        function = [m,
                    second = DensityValues(density.function, 1, Doubles(3), Doubles(m), 2).second](
                     const DensityBatch &batch) { evaluate_form(second, m, batch); };
      else
        function = [m, expand = expansion_of(density.function, 2, density.kind, model,
                                             form.is_quadratic ? nullptr : about, diameter)](
                     const DensityBatch &batch) { evaluate_form(expand(batch).second, m, batch); };
      for (DensityFunction &integrand : density.integrands)
        if (integrand)
          integrand = slopes_of(expansion_of(integrand, 1, density.kind, model, about, diameter));
      form = {
        form.may_vary || !form.is_quadratic, false, form.is_convex, true, form.is_linear, false};
      return density;
    }
  } // namespace

  bool is_nonlinear(const Model &model)
  {
    return model.any([](const Term &term) { return !term.form.is_quadratic; });
  }

  Model linearised(const Model &model, const std::shared_ptr<const KnownSlot> &about,
                   const double diameter)
  {
    const Field zero = {[](const std::size_t n, const double *, double *values)
                        { std::fill_n(values, n, 0.); },
                        true};
    Model result = model;
    result.change_terms(
      [&](Term term) -> std::optional<Term>
      {
        if (term.is_density())
          return half_hessian(std::move(term), model, about, diameter);
        term.field = zero;
        return term.is_load() ? std::nullopt : std::optional(std::move(term));
      });
    for (const auto &[id, masses] : model.mass.by_id)
      for (unsigned c = 0; c < masses.size(); ++c)
      {
        Term inertia{Term::source, c, masses[c]};
        inertia.is_inertia = true;
        inertia.place = model.place_of_mass;
        result.set(inertia, id);
      }
    return result;
  }
} // namespace hpmin::internal
