#pragma once

/** @file
 * What to minimise: the integral of W(x, u, grad u) - source * u over the domain, plus the integral
 * of B(x, normal, u) - flux * u over the natural boundary, among the functions that take the
 * Dirichlet values and keep within the bounds. Faces inside the domain can have all that the
 * boundary can, and u may jump across them.
 * @snippet elasticity.cc problem
 */

#include <hpmin/detail/density_batch.h>

#include <deal.II/base/point.h>
#include <deal.II/fe/component_mask.h>

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

namespace hpmin
{
  namespace internal
  {
    struct Access;
    struct InnerFaceView;
    struct Probe;
    struct Requests;
    class Model;
  } // namespace internal

  template <int dim>
  class Quantity;

  /** The density of an energy. Get one from make_density() or make_density_by_hand(). */
  template <int dim>
  class Density
  {
  public:
    /// @cond
    Density(const unsigned int n_components, detail::DensityFunction function)
      : n_components(n_components), function(std::move(function))
    {
    }
    /// @endcond

  private:
    friend internal::Access;
    unsigned int n_components;
    detail::DensityFunction function;
  };

  /** The density of an energy on the boundary. Get one from make_boundary_density(). */
  template <int dim>
  class BoundaryDensity
  {
  public:
    /// @cond
    explicit BoundaryDensity(Density<dim> density) : density(std::move(density)) {}
    /// @endcond

  private:
    friend internal::Access;
    Density<dim> density;
  };

  /** A source, a flux, a boundary value, a bound or a guess. It is called from several threads at
   * once. */
  template <int dim>
  class Data
  {
  public:
    /** The same constant in each component. */
    Data(const double constant)
      : function([=](const dealii::Point<dim> &, const Normal &, unsigned int)
                 { return constant; }),
        is_constant(true)
    {
    }

    /**
     * A function of a Point. It returns a number, which then holds for each component, or a Tensor
     * with an entry for each. For a `dealii::Function f`, pass `[&](auto x) { return f.value(x);
     * }`.
     */
    template <typename Function,
              typename Result =
                std::decay_t<std::invoke_result_t<const Function &, const dealii::Point<dim> &>>>
    Data(Function f)
    {
      adopt<Result>([f](const dealii::Point<dim> &x, const Normal &) { return f(x); });
    }

    /** For a flux only: a function of a Point and of the outward normal, a `Tensor<1, dim>`. */
    template <typename Function>
    static Data with_normal(Function f)
    {
      Data data(0.);
      data.is_constant = false;
      data.uses_normal = true;
      data.template adopt<std::decay_t<
        std::invoke_result_t<const Function &, const dealii::Point<dim> &, const Normal &>>>(f);
      return data;
    }

  private:
    friend internal::Access;
    using Normal = dealii::Tensor<1, dim>;

    template <typename Result, typename Function>
    void adopt(Function f)
    {
      if constexpr (std::is_convertible_v<Result, double>)
        function = [f](const dealii::Point<dim> &x, const Normal &n, unsigned int) -> double
        { return f(x, n); };
      else
      {
        function = [f](const dealii::Point<dim> &x, const Normal &n, const unsigned int c) -> double
        { return f(x, n)[c]; };
        n_components = Result::dimension;
      }
    }

    std::function<double(const dealii::Point<dim> &, const Normal &, unsigned int)> function;
    bool uses_normal = false;
    bool is_constant = false;
    unsigned int n_components = 0; ///< 0 for any number
  };

  /** Some material ids, or some boundary ids and inner faces. */
  class Parts
  {
  public:
    /** All parts that no other call names, but no inner faces. */
    Parts() = default;

    /** One part. */
    Parts(const unsigned int id) : ids{id} {}

    /** Several parts. */
    Parts(const std::initializer_list<unsigned int> ids) : ids(ids) {}

    /** Several parts. */
    Parts(std::vector<unsigned int> ids) : ids(std::move(ids)) {}

  private:
    friend internal::Access;
    std::vector<unsigned int> ids;

    /// It finds the inner faces of a mesh file.
    std::shared_ptr<
      const std::function<std::optional<unsigned int>(const internal::InnerFaceView &)>>
      finder;
  };

  /**
   * An energy with its boundary conditions. At first it has no source, and its whole boundary is
   * natural. A part that the mesh does not have is an InputError once the mesh is known.
   */
  template <int dim>
  class Problem
  {
  public:
    /** The density holds for all materials, and gives the number of components, at most 6. */
    explicit Problem(const Density<dim> &density);

    /** Gives some materials a density of their own. */
    void set_density(const Density<dim> &density, const Parts &materials);

    /** Sets the source. */
    void set_source(const Data<dim> &source, const Parts &materials = {});

    /** Fixes the value of all components, or of those in the mask. */
    void set_dirichlet(const Data<dim> &value, const Parts &boundaries = {},
                       const dealii::ComponentMask &components = {});

    /** The same for a `std::vector<bool>`, which later versions of deal.II do not convert. */
    template <typename Allocator>
    void set_dirichlet(const Data<dim> &value, const Parts &boundaries,
                       const std::vector<bool, Allocator> &components)
    {
      set_dirichlet(value, boundaries, dealii::ComponentMask(components));
    }

    /** Fixes all components, or those in the mask, throughout some materials. */
    void set_dirichlet_in(const Parts &materials, const Data<dim> &value,
                          const dealii::ComponentMask &components = {});

    /**
     * Lets the displacement, which is the first `dim` components, have no normal part on some
     * faces. These may be slanted or curved. Where two meet at an angle, both hold.
     */
    void set_sliding(const Parts &boundaries = {});

    /**
     * Makes a part of the inner faces whose vertices all meet a condition. It then serves wherever
     * boundary ids do, in this problem and its copies. Its normal points out of the material with
     * the lower id, and inside one material towards larger x, or else y or z. PartNames has such
     * parts too.
     */
    Parts add_inner_faces(const std::function<bool(const dealii::Point<dim> &)> &condition);

    /** The same for the faces between two sets of materials. The normal points into `others`. */
    Parts add_inner_faces(const Parts &materials, const Parts &others);

    /**
     * Lets u jump across some inner faces, and adds the integral of a density over them. In the
     * place of u, that gets the jump: the value to which the normal points, less the other.
     */
    void set_interface(const BoundaryDensity<dim> &density, const Parts &inner_faces);

    /** Sets the flux. It acts on the components that are not fixed. */
    void set_flux(const Data<dim> &flux, const Parts &boundaries = {});

    /** Adds the integral of a density over the natural boundary, as for convection or springs. */
    void set_boundary_density(const BoundaryDensity<dim> &density, const Parts &boundaries = {});

    /**
     * With false the densities need not be convex, and the result is a local minimiser near the
     * initial guess. By default a density that is not convex is a SolveError.
     */
    void set_convex(bool is_convex);

    /**
     * Keeps all components, or those in the mask, at or above a function. That may be minus
     * infinity where it is not to act. A bound that contradicts the other one or the Dirichlet
     * values is an InputError once the mesh is known.
     */
    void set_lower_bound(const Data<dim> &bound, const dealii::ComponentMask &components = {});

    /** The same from above. */
    void set_upper_bound(const Data<dim> &bound, const dealii::ComponentMask &components = {});

    /** Sets the function from which Newton's method first starts. The default is zero. */
    void set_initial_guess(const Data<dim> &guess);

    /**
     * Makes Solver::follow() take its parameter for the time, in which u follows
     * capacity * du/dt = -E'(u). It must not be negative. A material without one has 0.
     */
    void set_capacity(const Data<dim> &capacity, const Parts &materials = {});

    /** Sets u at the time 0. The default is zero. It need not fit the Dirichlet values. */
    void set_initial_value(const Data<dim> &value, const Parts &materials = {});

    /**
     * Has each cycle report a number with its error, see quantity.h. The name is made of letters,
     * digits and underscores. It takes the place of a quantity that has this name.
     */
    void set_quantity(const std::string &name, const Quantity<dim> &quantity);

    /**
     * Minimises only among the functions for which a Quantity::integral() has a value. On the
     * boundary its function must not use the gradient. The name becomes that of a quantity: the
     * multiplier, which is the least energy's derivative by the value. It takes the place of a
     * constraint that has this name. The energy need only be convex along the constraints.
     */
    void set_constraint(const std::string &name, const Quantity<dim> &integral, double value);

    /**
     * Asks for so many of the lowest eigenvalues of E''(u) v = lambda * mass * v, about the
     * minimiser u. Free motions do not count. The tolerance then also bounds the error of each mode
     * v. See Cycle::eigenvalues and Solution::mode().
     */
    void set_modes(unsigned int count);

    /** Sets that mass, which must be positive. The default is 1. */
    void set_mass(const Data<dim> &mass, const Parts &materials = {});

  private:
    friend internal::Access;
    void report(const std::string &name, const internal::Probe &probe);
    internal::Model &change();
    std::shared_ptr<const internal::Model> model;       ///< shared by copies until one is changed
    std::shared_ptr<const internal::Requests> requests; ///< likewise
  };
} // namespace hpmin
