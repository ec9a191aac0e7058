#pragma once

#include "integrals/data_error.h"
#include "integrals/hessian.h"
#include "patch/correction.h"
#include "patch/mode_errors.h"

namespace hpmin::internal
{
  /// Up to cells that are four times as long as wide, patches see what a review would.
  constexpr double harmless_skew = 16.5;

  /// What a reference solution says about the current one, on the centre of its patch.
  struct LocalEstimate
  {
    /// Sets `detail` and `shares` from `by_child`.
    void find_detail();

    /// That of another function on the same cell.
    void add(const LocalEstimate &other);

    /// Sets `unresolved`. See Hessian for the coefficients.
    void weigh(const Oscillation &oscillation, double diffusion, double reaction,
               const Scrutiny &scrutiny);

    /// Completes an estimate that has its error, by the cell's wall_error() and data_error().
    void mind_data(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny);

    double error = 0;      ///< the excess energy of the current solution
    double unresolved = 0; ///< that of data which the reference solution cannot see either
    double noise = 0;      ///< that of round-off
    double detail = 0;     ///< see Indicator
    std::array<float, 8> shares{};
    Cut wild = 0; ///< the directions of the data's jump or peak, if that has most of the error
    bool is_rough = false;  ///< the Hessian holds only very near the reference solution
    bool is_skewed = false; ///< beyond harmless_skew

    /// The edge of a contact runs through the cell, or its density is wild there.
    bool is_cut = false;

    /// The least excess energies over the reference solution, on the children of a full split.
    std::vector<ModeErrors> by_child;
  };

  /// Hessian::noise() for errors with weights, from the forms of the components.
  double weighted_noise(const std::vector<SeparableForm> &forms, const Polynomial &u,
                        const Scrutiny &scrutiny);

  /// The reference solution of a cell, and the least excess energy over it that each refinement of
  /// the cell can reach. Each of these is a minimisation on one child alone.
  class Reference
  {
  public:
    virtual ~Reference() = default;

    const LocalEstimate &estimate() const { return summary; }

    /// The least excess energies by child, for degrees up to `highest`. That is at most one
    /// above the cell's degree for a split, and two above for the cut 0.
    virtual std::vector<ModeErrors> least_errors(Cut cut, unsigned highest) const = 0;

    /// See Correction::step.
    virtual Polynomial step() const = 0;

  protected:
    LocalEstimate summary;
  };

  /// Those of several functions on one cell, whose errors add up. The step is that of the first.
  class ReferenceSum final : public Reference
  {
  public:
    explicit ReferenceSum(std::vector<std::unique_ptr<Reference>> parts);

    std::vector<ModeErrors> least_errors(Cut cut, unsigned highest) const override;
    Polynomial step() const override { return parts[0]->step(); }

    const std::vector<std::unique_ptr<Reference>> parts;
  };
} // namespace hpmin::internal
