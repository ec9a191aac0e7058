#include "strategy/pruning.h"

#include "integrals/cell_energy.h"
#include "integrals/data_error.h"
#include "refinement/address.h"
#include "solve/weights.h"

#include <algorithm>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// A merged cell may have this many degrees more than its parts, by dimension.
    constexpr std::array<unsigned, 4> rise_of_a_parent = {0, 4, 3, 1};

    /// The coordinates that a point of a cell has for a part of it.
    Position place_in_part(const Embedding &part, const Position &x)
    {
      return times(inverse_of_columns(part.axes), x - part.origin);
    }

    /// A cell of the tree, and the best mesh for what lies in it.
    struct Branch
    {
      std::string address;
      std::vector<Branch> children = {};
      std::optional<unsigned> leaf = {}; ///< the owned cell that it is

      std::optional<CellState> merged = {}; ///< if it is to be one cell
      double cost = 0, loss = 0;
      bool is_whole = true; ///< this rank has all of it

      /// The levels to its finest cell that stays.
      unsigned depth = 0;
    };

    class Pruner
    {
    public:
      Pruner(const LocalMesh &mesh, const Functional &functional, const Policy &policy,
             const Weights &weights, const double price)
        : mesh(mesh), functional(functional), policy(policy), weights(weights), price(price)
      {
      }

      /// For owned cells in the order of their addresses, which agree up to a length.
      Branch grow(const unsigned *first, const unsigned *const end, const std::size_t length)
      {
        Branch branch{mesh.cells[*first].address.substr(0, length)};
        if (mesh.cells[*first].address.size() == length)
        {
          const Cell &cell = mesh.cells[*(branch.leaf = *first)];
          const CellEnergy &energy =
            energies.emplace(*first, CellEnergy(functional, cell)).first->second;
          hessians.emplace(*first, energy.linearise(cell.solution));
          branch.merged = cell;
          branch.cost = mesh.modes_of(*first).cost;
          lower(branch, cell, cell.degrees());
          return branch;
        }

        double volume = 0;
        while (first != end)
        {
          const char step = mesh.cells[*first].address[length];
          const unsigned *const next = std::find_if(
            first, end, [&](const unsigned c) { return mesh.cells[c].address[length] != step; });
          const Branch &child = branch.children.emplace_back(grow(first, next, length + 1));
          const auto [a, b, c] = embedding_of(child).axes;
          volume += child.is_whole ? std::abs(dot(a, cross(b, c))) : 0;
          branch.cost += child.cost;
          branch.loss += child.loss;
          branch.depth = std::max(branch.depth, child.depth + 1);
          first = next;
        }
        branch.is_whole = volume == 1;

        // Halving a cell in one direction may not pay where halving it in all does.
        if (branch.is_whole && branch.depth <= (shape() == Shape::tetrahedron ? 3 : 2))
          merge(branch);
        return branch;
      }

      void list(const Branch &branch, std::vector<Cell> &cells) const
      {
        // A triangle that is shown as two green halves may be whole in the coarser mesh.
        const bool has_halves = !branch.children.empty() && is_green(branch.children[0].address);
        if (branch.merged || has_halves)
        {
          Cell &cell = cells.emplace_back();
          cell.address = branch.address;
          static_cast<CellState &>(cell) =
            branch.merged ? *branch.merged : CellState{joined(branch, highest_degree(branch))};
        }
        for (const Branch &child : branch.children)
          if (!branch.merged)
            list(child, cells);
      }

    private:
      Shape shape() const { return mesh.cells[0].shape(); }

      Embedding embedding_of(const Branch &child) const
      {
        Embedding part = step_embedding(shape(), child.address.back());
        if (dimension(shape()) == 2)
          part.axes[2] = {0, 0, 1}; // so that it has a volume
        return part;
      }

      unsigned highest_degree(const Branch &branch) const
      {
        unsigned degree = branch.merged ? highest(branch.merged->degrees()) : 1;
        for (const Branch &child : branch.children)
          degree = branch.merged ? degree : std::max(degree, highest_degree(child));
        return degree;
      }

      /// Of the solution in the present mesh.
      Doubles jet_at(const Branch &branch, const Position &x) const
      {
        if (branch.leaf)
          return mesh.cells[*branch.leaf].solution.jet(x);
        const auto place = [&](const Branch &child)
        { return place_in_part(embedding_of(child), x); };
        const auto miss = [&](const Branch &child)
        { return norm(keep_inside(place(child), shape()) - place(child)); };
        const Branch &nearest =
          *std::min_element(branch.children.begin(), branch.children.end(),
                            [&](const Branch &a, const Branch &b) { return miss(a) < miss(b); });
        return jet_at(nearest, keep_inside(place(nearest), shape()));
      }

      Polynomial joined(const Branch &branch, const unsigned degree) const
      {
        const std::vector<Position> &points = quadrature(nodes(shape(), degree)).points;
        const std::size_t n = functional.model.n_components;
        Doubles values(n * points.size());
        for (std::size_t q = 0; q < points.size(); ++q)
        {
          const Doubles jet = jet_at(branch, points[q]);
          for (std::size_t c = 0; c < n; ++c)
            values[c * points.size() + q] = jet[c * (1 + dimension(shape()))];
        }
        return interpolate(shape(), degree, values);
      }

      /// The energy of a function's distance from the solution.
      double loss_of(const Branch &branch, const Polynomial &u) const
      {
        double loss = 0;
        for (const Branch &child : branch.children)
          loss += loss_of(child, u.restricted(embedding_of(child)));
        if (!branch.leaf)
          return loss;
        const Polynomial &own = mesh.cells[*branch.leaf].solution;
        Polynomial miss = Scrutiny{weights.of(*branch.leaf)}.weighted(u - own);
        miss.set_degree(std::min(miss.degree, own.degree + 1)); // as far as its rule goes
        return std::abs(hessians.at(*branch.leaf).energy(miss));
      }

      /// Offers a state with some degrees, and with lower ones for as long as these are better.
      void lower(Branch &branch, CellState state, Degrees degrees) const
      {
        for (double last = HUGE_VAL;;)
        {
          if (!branch.leaf || degrees != state.degrees())
          {
            const ModeSet &modes = mesh.family_of(state)(shape(), degrees);
            state = {state.solution, {}, state.is_full};
            state.solution.set_degree(highest(degrees));
            state.set_degrees(degrees);
            modes.assign(modes.gather(state.solution, false), false, state.solution);
            const double loss = loss_of(branch, state.solution), total = loss + price * modes.cost;
            if (total < branch.loss + price * branch.cost)
            {
              std::tie(branch.merged, branch.loss, branch.cost) =
                std::tuple(state, loss, modes.cost);
              branch.depth = 0;
            }
            if (!(total < std::exchange(last, total)) || loss > branch.loss + price * branch.cost)
              return;
          }
          if (highest(degrees) <= policy.min_degree)
            return;
          degrees = lower_of(degrees, degrees_of(shape(), highest(degrees) - 1));
        }
      }

      void merge(Branch &branch) const
      {
        const unsigned degree = std::min(
          highest_degree(branch) + rise_of_a_parent[dimension(shape())], policy.max_degree);
        lower(branch, {joined(branch, degree)}, degrees_of(shape(), degree));
      }

      const LocalMesh &mesh;
      const Functional &functional;
      const Policy &policy;
      const Weights &weights;
      const double price;
      std::map<unsigned, CellEnergy> energies;
      std::map<unsigned, Hessian> hessians;
    };
  } // namespace

  Pruned prune(const LocalMesh &mesh, const Functional &functional, const Policy &policy,
               const double price, const std::size_t shortest, const Communicator &all)
  {
    all.report("coarsening");
    std::vector<unsigned> order(mesh.n_owned);
    std::iota(order.begin(), order.end(), 0);
    const auto address = [&](const unsigned c) { return std::string_view(mesh.cells[c].address); };
    std::sort(order.begin(), order.end(),
              [&](const unsigned a, const unsigned b) { return address(a) < address(b); });
    std::vector<std::size_t> starts;
    for (std::size_t i = 0; i <= order.size(); ++i)
      if (i == 0 || i == order.size() ||
          address(order[i]).substr(0, shortest) != address(order[i - 1]).substr(0, shortest))
        starts.push_back(i);

    const Weights weights(mesh, functional, true, all);
    const auto prune_root = [&](const std::size_t i)
    {
      Pruner pruner(mesh, functional, policy, weights, price);
      const Branch root = pruner.grow(order.data() + starts[i], order.data() + starts[i + 1],
                                      std::min(shortest, address(order[starts[i]]).size()));
      Pruned result{{}, root.cost};
      pruner.list(root, result.cells);
      return result;
    };
    Pruned result;
    for (Pruned &part : all.map(starts.size() - 1, prune_root))
    {
      std::move(part.cells.begin(), part.cells.end(), std::back_inserter(result.cells));
      result.cost += part.cost;
    }
    result.cost = all.sum(result.cost);
    return result;
  }
} // namespace hpmin::internal
