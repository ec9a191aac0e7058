#pragma once

// The hp mesh as the solver and the contest see it: plain data, free of deal.II.

#include "element/geometry.h"
#include "element/mode_set.h"
#include "energy/face_ids.h"
#include "space/lineage.h"
#include "space/trend.h"

#include <boost/range/iterator_range_core.hpp>

#include <bitset>
#include <cmath>
#include <functional>
#include <optional>

namespace hpmin::internal
{
  /// What becomes of a cell.
  struct Refinement
  {
    Degrees of(const unsigned child, const Shape shape) const
    {
      return degrees_of(shape, degrees[child], lags[child]);
    }

    void set(const unsigned child, const Degrees &by_direction)
    {
      degrees[child] = highest(by_direction);
      lags[child] = lags_of(by_direction);
    }

    Cut cut = 0;                           ///< for a tetrahedron, see Bisections
    std::array<std::uint8_t, 8> degrees{}; ///< of each child; with no cut, of the cell itself
    std::array<Lags, 8> lags{};
  };

  /// The same degrees on all children.
  inline Refinement uniform_refinement(const Shape shape, const Cut cut, const Degrees &degrees)
  {
    Refinement refinement{cut};
    for (unsigned child = 0; child < reference_cell(shape).children[cut & 7].size(); ++child)
      refinement.set(child, degrees);
    return refinement;
  }

  inline Refinement uniform_refinement(const Shape shape, const Cut cut, const unsigned degree)
  {
    return uniform_refinement(shape, cut, degrees_of(shape, degree));
  }

  /// The faces across which a cell's degree is raised to at most one below its neighbour's.
  enum class Smoothing
  {
    none,

    /// There the lowest degree limits the whole face of the coarser cell. So it does beyond a thin
    /// triangle, whose faces count too.
    hanging_faces,
    all_faces,

    /// Those that hang, or all in 3D. A thin cell is not below at all across its large faces.
    thin_cells,
    along_faces ///< the same, but only in the directions that lie in the face
  };

  /// What keeps the energy from being smooth and convex on a cell's patch. See Policy.
  struct Regularity
  {
    bool has_kink = false;    ///< in a density, where the gradient is zero
    bool has_penalty = false; ///< see PenaltySigns
    bool has_contact = false; ///< the solution may touch a bound
    bool may_buckle = false;  ///< a density need not be convex
    bool has_jump = false;    ///< the density is wild on the cell itself, see Survey
    bool has_weight = false;  ///< its error does, see Weights
  };

  /// A cell's refinement indicator: the outcome of its contest. Energies are in the units of the
  /// problem's energy.
  struct Indicator
  {
    /// The age of a cell that has not competed since it changed.
    static constexpr std::uint32_t very_old = 1U << 30;

    bool has_competed() const { return age < very_old; }

    /// Whether the solution seems to be singular at the outer vertex of a child of the full cut. A
    /// singular edge leaves at most half of the detail in one child.
    bool is_singular_in(const unsigned child) const { return shares[child] > 0.7001; }

    /// Sets the relevance, and scales the energies to it.
    void weigh(double new_relevance);

    Refinement winner; ///< its degrees are 0 if the cell cannot be refined

    /// For when the mesh needs this cell split in all directions, though that lost. It may have no
    /// cut and no degrees.
    Refinement if_forced;

    double gain = 0;     ///< the energy that the winner is predicted to save
    double priority = 0; ///< what marking compares; 0 if nothing can be gained
    double error = 0;    ///< the excess energy of the solution on this cell
    double noise = 0;    ///< the error that round-off alone would cause

    /// What only tetrahedra have. See TetrahedronReference for the last two.
    struct Outlook
    {
      double next_gain = 0, next_priority = 0; ///< of one more degree on top of the winner's
      double fall = 0;
      double upper_error = 0;
    } outlook = {};

    /// By direction, the energy that the highest degree saves for each DoF that it costs.
    Position worth{HUGE_VAL, HUGE_VAL, HUGE_VAL};

    /// Some direction has little of the error, and higher degrees take that away only slowly.
    bool is_lopsided = false;

    /// The detail: the energy in the reference solution's highest degree. See Trend.
    double detail = 0;
    std::array<float, 8> shares{}; ///< of the children of a full split in it

    /// The factor on all energies but the detail. With goals, it turns the error into the cell's
    /// share of theirs.
    double relevance = 1;

    Regularity regularity = {};
    std::uint32_t age = very_old; ///< the cycles since the contest
  };

  /// Squared norms of the part of the data that is too fine for a cell and its children to see.
  struct Oscillation
  {
    double dual = 0;     ///< source and flux, as functionals on H^1
    double lebesgue = 0; ///< source and flux, as functionals on L^2
    double boundary = 0; ///< Dirichlet values, in H^(1/2)
  };

  /// The integrals of the source and the flux against a cell's modes.
  struct Load
  {
    auto fields() { return std::tie(moments, oscillation, doubt, rough, eigenvalue, reactions); }

    Polynomial moments;
    Oscillation oscillation;
    double doubt = 0;   ///< by how much the integrals may be off, where integration had to give up
    bool rough = false; ///< a Gauss rule is not enough on this cell

    /// Of an eigenfunction. A Term::is_inertia is its field times the eigenvalue, times the cell's
    /// solution. Each constraint adds its derivative times its reaction.
    double eigenvalue = 0;
    Doubles reactions = {};

    /// By component, the vertices on whose modes the load is infinite. The moments are finite
    /// parts.
    std::array<std::bitset<8>, max_components> infinite_at = {};
    bool is_too_singular = false; ///< for a Laplacian to bear with a finite energy, held or not
  };

  /// One of a Spectrum's on a cell. The integral of its square times the mass is 1.
  struct Eigenfunction
  {
    auto fields() { return std::tie(values, jumps, load); }

    Polynomial values;
    std::vector<Polynomial> jumps = {}; ///< see Cell
    Load load = {};                     ///< without its moments
  };

  /// What a cell keeps from cycle to cycle, also when it moves to another rank.
  struct CellState
  {
    Degrees degrees() const { return degrees_of(solution.shape, solution.degree, lags); }

    /// A tetrahedron keeps its higher modes, which it may share with others.
    void set_degrees(const Degrees &degrees)
    {
      const bool keeps = solution.shape == Shape::tetrahedron && solution.degree > highest(degrees);
      solution.set_degree(keeps ? solution.degree : highest(degrees));
      for (unsigned d = 0; d < 3; ++d)
        lags[d] = degrees[d] > 0 ? solution.degree - degrees[d] : 0;
    }

    auto fields()
    {
      return std::tie(solution, lags, is_full, load, indicator, trend, lowered, regained,
                      eigenfunctions);
    }

    Polynomial solution; ///< its degree is the highest that the cell has anywhere
    Lags lags{};
    bool is_full = false; ///< it has all modes of its degrees, also in a lean space
    Load load = {};
    Indicator indicator = {};
    Trend trend = {};

    /// The directions whose degree was ever lowered, and those of them that have risen since. These
    /// are not lowered again, or neighbours could take turns for ever.
    std::uint8_t lowered = 0, regained = 0;

    std::vector<Eigenfunction> eigenfunctions =
      {}; ///< each keeps the degree that it was found with
  };

  /// A vertex of finer cells on an edge or a face of a coarser one.
  struct HangingVertex
  {
    unsigned vertex;
    Position position; ///< in the coarser cell's reference coordinates
  };

  struct Cell : CellState
  {
    /// Values of `boundary` that are no id of a face. On the boundary of a patch, u is fixed.
    static constexpr int interior = -2, patch_boundary = -1;

    /// The value of `boundary` at a face of a periodic part, which counts as an inner one.
    static int joined(const unsigned id) { return interior - 1 - int(id); }

    bool has_inner_id(const unsigned face) const { return boundary[face] >= int(first_inner_id); }

    /// The side of the joints at an entity on which the cell lies, see Root::Place.
    unsigned side(const unsigned entity) const
    {
      return lineage ? lineage->side(entity, lineage->root->number) : 0;
    }

    /// Whether joints divide an entity into several sides.
    bool is_divided(const unsigned entity) const
    {
      const Root::Place *const place = lineage ? lineage->place(entity) : nullptr;
      return place && place->sides;
    }

    /// The faces at which u may jump.
    std::vector<unsigned> joint_faces() const;

    /// That of a face on the domain's boundary, periodic or not, or of an inner face in a part.
    std::optional<unsigned> boundary_id(const unsigned face) const
    {
      const int value = boundary[face] < interior ? joined(0) - boundary[face] : boundary[face];
      return value >= 0 ? std::optional<unsigned>(value) : std::nullopt;
    }

    /// Its place in the mesh, for put().
    auto place() { return std::tie(geometry, material, vertices, boundary, address); }

    Shape shape() const { return geometry.shape; }
    unsigned degree() const { return solution.degree; }

    /// Where one of the cell's own or hanging vertices lies in the reference cell.
    std::optional<Position> locate(unsigned vertex) const;

    Polynomial geometry;
    unsigned material = 0;
    std::array<unsigned, 8> vertices{};
    std::array<int, 6> boundary{interior, interior, interior, interior, interior, interior};
    std::vector<HangingVertex> hanging;
    std::shared_ptr<const Lineage> lineage; ///< if a joint or a wall touches it

    /// By face, the solution of its joint there, see joint_at(). It is empty without any.
    std::vector<Polynomial> jumps;
    bool is_on_far_bank = false; ///< of a joint: its jump and its normal lead towards its cell

    std::string address;  ///< see refinement/address.h
    Cut allowed_cuts = 0; ///< the directions in which the cell is not yet as fine as it can be
  };

  /// The cells that a rank owns, followed by all that touch them.
  struct LocalMesh
  {
    /// Fills in the neighbours, from the vertices that cells share.
    void connect();

    /// The cells across a face of an owned cell: none, one, or the finer ones.
    const std::vector<unsigned> &neighbours(const unsigned cell, const unsigned face) const
    {
      return across[cell * faces_per_cell + face];
    }

    /// A cell, and the number of one of its entities.
    struct Spoke
    {
      unsigned cell, entity;
    };

    /// All cells at an edge of an owned tetrahedron, which is one of the entities 4 to 9.
    auto star(const unsigned cell, const unsigned edge) const
    {
      const auto [first, end] = stars[6 * cell + edge - 4];
      return boost::make_iterator_range(spokes.begin() + first, spokes.begin() + end);
    }

    /// Of an owned tetrahedron. It has few modes inside, so each edge and face takes the highest
    /// degree of the cells there, and not the lowest.
    std::array<unsigned, 15> entity_degrees(unsigned cell) const;

    /// Whether the neighbour across a face of an owned cell is coarser.
    bool hangs(unsigned cell, unsigned face) const;

    /// The degrees that an owned cell must have, to be at most one below its neighbours. A sliver
    /// needs all that its edges have, or it would lock. So does a cell at a joint, which limits the
    /// modes on the other bank and may not feel their error.
    Degrees least_degrees(unsigned cell, Smoothing smoothing) const;

    ModeFamily family_of(const CellState &cell) const
    {
      return cell.is_full ? ModeFamily() : family;
    }

    const ModeSet &modes_of(const unsigned cell) const
    {
      return family_of(cells[cell])(cells[cell].shape(), cells[cell].degrees());
    }

    /// That of the owned cells' modes: about their DoFs, for one component.
    double cost() const;

    /// The same on all ranks.
    std::uint64_t global_vertex(const unsigned vertex) const
    {
      return global_vertices.empty() ? vertex : global_vertices[vertex];
    }

    std::vector<Cell> cells;
    ModeFamily family; ///< the tensor space or a lean one
    unsigned n_owned = 0;
    unsigned n_vertices = 0; ///< above all vertex numbers of the cells

    /// Gives a cell of another rank its lineage. It may be empty.
    std::function<void(Cell &)> hand_down_to;

    /// With several ranks: the global numbers, and by rank the end of the range that it owns.
    std::vector<std::uint64_t> global_vertices, global_vertex_ends;

  private:
    /// The degrees of a hypercube's neighbour, by the directions of the cell. That across the face
    /// between them is 0.
    Degrees degrees_along(unsigned cell, unsigned face, unsigned neighbour) const;

    void connect_tetrahedra();

    std::size_t faces_per_cell = 0;
    std::vector<std::vector<unsigned>> across;
    std::vector<Spoke> spokes;                        ///< edge by edge
    std::vector<std::pair<unsigned, unsigned>> stars; ///< [cell][edge], as ranges of those
  };

} // namespace hpmin::internal
