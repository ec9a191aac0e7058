#pragma once

/** @file
 * Numbers of the solution that come with an estimate of their error, and that the mesh can serve.
 *
 * Give a Problem its quantities by name, and name some of them in Settings::goals. The loop then
 * refines only where that improves these, and ends once they are within the tolerance:
 * @snippet goal.cc goal
 *
 * A quantity's function comes from make_density(), as the estimate needs its derivatives.
 */

#include <hpmin/problem.h>

#include <optional>

namespace hpmin
{
  /** Where a quantity is taken. */
  struct Where
  {
    /** In some materials, or in the whole domain. */
    static Where materials(const Parts &ids = {}) { return {false, ids}; }

    /** On some parts of the boundary, or on all of it. */
    static Where boundary(const Parts &ids = {}) { return {true, ids}; }

    /** On the faces of an interface, where the function gets the jump in the place of u. */
    static Where jump(const Parts &ids) { return {true, ids, true}; }

    bool is_on_boundary = false; ///< Otherwise the ids are those of materials.
    Parts ids = {};              ///< Without any, all.
    bool is_of_jump = false;     ///< See jump().
  };

  /** One number of a solution, from a function f of the position, u and its gradient. */
  template <int dim>
  class Quantity
  {
  public:
    /** f at a point. Where cells meet, it is the mean of f on each side. */
    static Quantity at(const Density<dim> &f, const dealii::Point<dim> &point)
    {
      return {f, Kind::at, {}, point};
    }

    /** The integral of f. */
    static Quantity integral(const Density<dim> &f, const Where &where = {})
    {
      return {f, Kind::integral, where};
    }

    /** The same, over the volume or the area. */
    static Quantity mean(const Density<dim> &f, const Where &where = {})
    {
      return {f, Kind::mean, where};
    }

    /** The largest value of f. Its Measurement has the place. */
    static Quantity maximum(const Density<dim> &f, const Where &where = {})
    {
      return {f, Kind::maximum, where};
    }

    /** Likewise the least. */
    static Quantity minimum(const Density<dim> &f, const Where &where = {})
    {
      return {f, Kind::minimum, where};
    }

    /**
     * The force of the supports on some parts of the boundary, or the flow through them: the
     * integral of the density's derivative by the gradient, times the outward normal. The reactions
     * of all supports balance the loads.
     */
    static Quantity reaction(const Parts &boundaries, const unsigned int component = 0)
    {
      return {std::nullopt, Kind::reaction, Where::boundary(boundaries), {}, component};
    }

    /** The same for materials that Problem::set_dirichlet_in() holds. */
    static Quantity reaction_in(const Parts &materials, const unsigned int component = 0)
    {
      return {std::nullopt, Kind::reaction, Where::materials(materials), {}, component};
    }

  private:
    friend internal::Access;

    enum class Kind
    {
      integral,
      mean,
      maximum,
      minimum,
      reaction,
      at
    };

    Quantity(std::optional<Density<dim>> f, const Kind kind, Where where,
             const dealii::Point<dim> &point = {}, const unsigned int component = 0)
      : f(std::move(f)), kind(kind), where(std::move(where)), point(point), component(component)
    {
    }

    std::optional<Density<dim>> f;
    Kind kind;
    Where where;
    dealii::Point<dim> point;
    unsigned int component;
  };
} // namespace hpmin
