#pragma once

// What a user wants to know of the solution.

#include "base/text.h"
#include "element/shape.h"
#include "energy/model.h"
#include "energy/table.h"

#include <hpmin/settings.h>

#include <memory>

namespace hpmin::internal
{
  /// A function of the solution, and where to take it.
  struct Probe
  {
    enum class Kind
    {
      point,
      materials,
      boundary,
      results ///< its state is what the probes of the quantities have found
    };

    /// What is taken of it over materials or boundary parts.
    enum class Take
    {
      integral,
      mean,
      maximum,
      minimum,
      reaction,  ///< it has a component in the place of a function
      multiplier ///< its component is the number of a constraint
    };

    bool is_integral() const { return kind != Kind::point && take <= Take::mean; }
    bool is_extremum() const { return take == Take::maximum || take == Take::minimum; }

    /// The factor that makes an extremum a maximum.
    double sense() const { return take == Take::minimum ? -1 : 1; }

    [[noreturn]] void refuse(const std::string &message) const { fail_at(place, message); }

    bool covers(const unsigned id) const
    {
      return ids.empty() ? kind != Kind::boundary || !is_inner(id) : ids.count(id) > 0;
    }

    Kind kind;
    std::set<unsigned> ids = {}; ///< of the materials or the boundary parts, or none for all
    Position point = {};
    std::optional<Located> place = {};
    DensityFunction function = {}; ///< that of a quantity has its first derivatives
    DensityForm form = {};
    bool uses_gradient = true;
    Take take = Take::integral;
    unsigned component = 0;
    bool is_of_jump = false; ///< its function takes that in the place of u
  };

  /// Probes by their numbers, each with a factor.
  using ProbeSum = std::vector<std::pair<unsigned, double>>;

  struct QuantityFormula
  {
    std::string name;
    DensityFunction formula;      ///< see Probe::Kind::results
    std::vector<unsigned> probes; ///< those that it uses
    bool is_linear;
    std::optional<double> degree = {}; ///< see homogeneous_degree()
  };

  struct DerivedField
  {
    std::string name;
    std::map<unsigned, DensityFunction> formulas; ///< by material; without one the field is zero
  };

  /// A place at which a formula looks something up.
  struct TableUse
  {
    std::shared_ptr<const Table> table;
    Probe argument;
    bool is_in_model = false; ///< and not only in the output
  };

  struct Requests
  {
    std::vector<Probe> probes; ///< those in the quantities
    std::vector<QuantityFormula> quantities;
    std::vector<DerivedField> fields;
    std::vector<TableUse> table_uses;
  };

  /// The probe that finds the multiplier of a model's constraint.
  Probe multiplier_of(std::size_t constraint);

  /// Such as "eigenvalue_1" and "mode_1" for the first.
  std::string eigenvalue_name(std::size_t k);
  std::string mode_name(std::size_t k);

  /// The names of the columns that go with so many eigenvalues.
  std::set<std::string> eigenvalue_columns(std::size_t count);

  /// Throws an InputError unless there is a quantity of this name.
  void check_goal(const std::string &name, const Requests &requests);

  bool is_goal(const std::string &name, const std::vector<Goal> &goals);
} // namespace hpmin::internal
