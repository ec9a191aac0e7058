#include "solve/lagrangian.h"

#include "energy/enclosure.h"
#include "energy/requests.h"
#include "integrals/convexity.h"
#include "integrals/functional.h"
#include "solve/floating_groups.h"

namespace hpmin::internal
{
  namespace
  {
    void subtract_integrand(const DensityFunction &integrand, const double multiplier,
                            const std::size_t n_variables, const DensityBatch &batch)
    {
      DensityValues values(batch.size, n_variables, bool(batch.first) + bool(batch.second));
      integrand({batch.size, batch.x, batch.state, values.value.data(),
                 batch.first ? values.first.data() : nullptr,
                 batch.second ? values.second.data() : nullptr});
      for (const auto &[target, own] : {std::pair(batch.value, &values.value),
                                        {batch.first, &values.first},
                                        {batch.second, &values.second}})
        if (target)
          add_scaled(target, -multiplier, own->data(), own->size());
    }

    /// For cells of a material, which matters only if the constraints have its constants.
    Term with_multipliers(Term density, const Model &model, const Probe::Kind kind,
                          const unsigned id, const unsigned material)
    {
      DensityForm &form = density.form;
      bool keeps_formula = true;
      for (const IntegralConstraint &constraint : model.constraints)
      {
        const Probe &probe = *constraint.integral;
        density.integrands.emplace_back();
        if (probe.kind != kind || !probe.covers(id))
          continue;
        const DensityFunction &integrand = density.integrands.back() = probe.function.in(material);
        keeps_formula &= integrand.formula && !integrand.formula->uses_position;
        form = {
          form.may_vary || probe.form.may_vary,   form.may_switch || probe.form.may_switch,
          form.is_convex && probe.form.is_linear, form.is_quadratic && probe.form.is_quadratic,
          form.is_linear && probe.form.is_linear, form.may_jump || probe.form.may_jump};
      }
      static_cast<detail::DensityFunction &>(density.function) =
        [own = detail::DensityFunction(density.function), integrands = density.integrands,
         multipliers = model.multipliers, m = model.n_variables()](const DensityBatch &batch)
      {
        own(batch);
        for (std::size_t i = 0; i < integrands.size(); ++i)
          if (integrands[i] && (*multipliers)[i] != 0)
            subtract_integrand(integrands[i], (*multipliers)[i], m, batch);
      };
      const auto whole = model.formulas_with_constraints.find(id);
      if (kind == Probe::Kind::materials && whole != model.formulas_with_constraints.end())
        density.function.formula = whole->second;
      else if (!keeps_formula)
        density.function.formula = nullptr;
      return density;
    }

    /// That of a part of the boundary, or zero where it has none that acts.
    Term boundary_density_of(const Model &model, const unsigned id)
    {
      if (const Term *const own = model.find(Term::boundary_density, id);
          own && model.is_natural(id))
        return *own;
      const auto zero = [m = model.n_variables()](const DensityBatch &batch)
      {
        std::fill_n(batch.value, batch.size, 0.);
        std::fill_n(batch.first, batch.first ? m * batch.size : 0, 0.);
        std::fill_n(batch.second, batch.second ? packed_row(m, m) * batch.size : 0, 0.);
      };
      return Term::of(Term::boundary_density, {{zero}}, {false, false, true, true, true, false});
    }

    bool is_certainly_convex(const Term &term, const Model &model)
    {
      if (term.form.is_convex || !term.form.is_quadratic || term.form.may_vary)
        return term.form.is_convex;
      const DensityValues values(term.function, 1, Doubles(6), Doubles(model.n_variables()), 2);
      return first_indefinite(model, values.second, 1) == 1;
    }

    bool floats(Model model, const LocalMesh &mesh, const Communicator &all)
    {
      model.change_terms(
        [](Term term) { return term.is_bound() ? std::nullopt : std::optional(std::move(term)); });
      return !find_floating_groups(mesh, model, domain_box(mesh, all), all).empty();
    }
  } // namespace

  Model lagrangian(const Model &model, const LocalMesh &mesh, const Communicator &communicator)
  {
    Model result = model;
    if (model.constraints.empty())
      return result;
    check_parts(model, mesh, communicator);
    result.multipliers = std::make_shared<Doubles>(model.constraints.size());
    result.floats_unconstrained = floats(model, mesh, communicator);

    // Eigenvalues need the true Hessian, which only a TrustRegion keeps beside a tethered one.
    result.is_convex =
      !(result.floats_unconstrained && model.n_eigenvalues > 0) && model.is_surely_convex() &&
      !model.any([&](const Term &term) { return !is_certainly_convex(term, model); });

    const std::set<unsigned> materials = check_ids({}, false, mesh, communicator);
    std::set<unsigned> faces;
    bool faces_need_materials = false;
    for (const IntegralConstraint &constraint : model.constraints)
    {
      const Probe &probe = *constraint.integral;
      const bool is_on_faces = probe.kind == Probe::Kind::boundary;
      faces_need_materials |= is_on_faces && probe.function.by_material;
      for (const unsigned id : check_ids(probe.ids, is_on_faces, mesh, communicator))
        if (is_on_faces && probe.covers(id) && model.is_periodic(id))
          probe.refuse(concat("the constraint '", constraint.name,
                              "' covers a periodic part, which takes no condition. Name others."));
        else if (is_on_faces && probe.covers(id) && model.jumps_at(int(id)))
          probe.refuse(concat("the constraint '", constraint.name,
                              "' covers an interface, where u has two values. Name another part."));
        else if (is_on_faces && probe.covers(id))
          faces.insert(id);
    }
    for (const unsigned id : materials)
      result.set(
        with_multipliers(*model.find(Term::density, id), result, Probe::Kind::materials, id, id),
        id);
    for (const unsigned id : faces)
    {
      const Term own = boundary_density_of(model, id);
      const auto variants = std::make_shared<std::map<unsigned, Term>>();
      for (const unsigned material : materials)
        if (variants->empty() || faces_need_materials || own.by_material)
          if (!own.by_material || own.by_material->count(material) > 0)
            variants->emplace(material, with_multipliers(own.in(material), result,
                                                         Probe::Kind::boundary, id, material));
      Term term = variants->begin()->second;
      term.form.is_convex &= own.form.is_convex;
      term.form.is_quadratic &= own.form.is_quadratic;
      term.by_material = faces_need_materials || own.by_material ? variants : nullptr;
      result.set(term, id);
    }
    return result;
  }
} // namespace hpmin::internal
