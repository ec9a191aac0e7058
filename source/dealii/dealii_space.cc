#include "dealii/dealii_space.h"

#include "base/dictionary.h"
#include "dealii/curved_layers.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/address.h"
#include "refinement/forest_space.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_q.h>

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// The degree to which a user's mapping is sampled.
    template <int dim>
    unsigned sampling_degree(const dealii::Mapping<dim> &mapping)
    {
      if (const auto *const polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping))
        return std::min(polynomial->get_degree(), max_cell_degree);
      return dynamic_cast<const dealii::MappingCartesian<dim> *>(&mapping) ? 1 : dim == 3 ? 8 : 10;
    }

    /// Whether a cut of a quadrilateral halves a face that hangs.
    bool forces_a_neighbour(const LocalMesh &mesh, const unsigned c, const Cut cut)
    {
      for (unsigned f = 0; f < 4 && mesh.cells[c].shape() == Shape::quadrilateral; ++f)
        if ((cut >> (1 - f / 2) & 1) && mesh.hangs(c, f))
          return true;
      return false;
    }
  } // namespace

  template <int dim>
  std::vector<std::array<unsigned, 2>>
  check_triangulation(const dealii::Triangulation<dim> &triangulation)
  {
    if (triangulation.n_levels() == 0)
      throw InputError("the triangulation is empty. Create a mesh first.");
    if (dynamic_cast<const dealii::parallel::DistributedTriangulationBase<dim> *>(&triangulation) &&
        !is_p4est(triangulation))
      throw InputError("a fully distributed triangulation is not supported. Use a serial, a shared "
                       "or a parallel::distributed one.");

    std::set<std::array<unsigned, 2>> ids;
    for (const auto &[side, twin] : triangulation.get_periodic_face_map())
    {
      const unsigned a = side.first->face(side.second)->boundary_id(),
                     b = twin.first.first->face(twin.first.second)->boundary_id();
      ids.insert({std::min(a, b), std::max(a, b)});
    }
    for (const auto &pair :
         Communicator(communicator_of(triangulation)).gather(std::vector(ids.begin(), ids.end())))
      if (ids.insert(pair); pair[0] == pair[1])
        throw InputError("periodic faces and their twins have the same boundary id. Give each side "
                         "an id of its own.");
    return {ids.begin(), ids.end()};
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(std::shared_ptr<Triangulation> given, const unsigned n_components,
                                const Nesting &nesting)
    : AdaptiveSpace(n_components, Communicator(communicator_of(*given))),
      triangulation(std::move(given)), mapping(nested_mapping<dim>(nesting)),
      degree(nesting.degree), reader(*mapping, degree, nesting.root_level),
      elements(std::make_shared<Elements<dim>>(Shape(dim), n_components))
  {
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(const dealii::DoFHandler<dim> &dof_handler,
                                const dealii::Mapping<dim> &users_mapping,
                                const unsigned n_components)
    : AdaptiveSpace(n_components, Communicator(communicator_of(dof_handler.get_triangulation()))),
      triangulation(borrowed(dof_handler.get_triangulation())), mapping(users_mapping.clone()),
      degree(sampling_degree(*mapping)), reader(*mapping, degree, {}),
      elements(std::make_shared<Elements<dim>>(dof_handler.get_fe_collection(), n_components)),
      users_dofs(borrowed(dof_handler))
  {
    read_mesh();
  }

  template <int dim>
  void DealiiSpace<dim>::check_anisotropy() const
  {
    if (dim == 3)
      throw InputError(
        "a Triangulation cannot hold anisotropic refinements of hexahedra. Switch "
        "Settings::anisotropic off, or use a Solver, which keeps a mesh of its own.");
    if (is_p4est(*triangulation))
      throw InputError("p4est cannot hold anisotropic refinements. Use a serial triangulation, a "
                       "parallel::shared::Triangulation or a Solver.");
    if (dim == 2 &&
        triangulation->get_mesh_smoothing() != Triangulation::allow_anisotropic_smoothing)
      throw InputError("anisotropic refinement needs a triangulation whose only smoothing flag is "
                       "allow_anisotropic_smoothing. Pass that to its constructor.");
  }

  template <int dim>
  std::vector<unsigned> DealiiSpace<dim>::read_cells()
  {
    std::vector<unsigned> owners;
    communicator.together([&] { owners = read_local_cells(); });
    if (communicator.size() > 1)
      number_vertices();
    current.reset(new DofView<dim>{communicator,
                                   triangulation,
                                   mapping,
                                   elements,
                                   {sources.begin(), sources.begin() + mesh.n_owned},
                                   users_dofs});
    return owners;
  }

  template <int dim>
  std::vector<unsigned> DealiiSpace<dim>::read_local_cells()
  {
    // Depth first, so that the order of the cells does not depend on the history of the mesh.
    std::vector<std::pair<Iterator, std::string>> pending, active;
    for (const auto &root : triangulation->cell_iterators_on_level(0))
      for (pending.emplace_back(root, coarse_address(root->index())); !pending.empty();)
      {
        const auto [cell, address] = std::move(pending.back());
        pending.pop_back();
        if (dim == 3 && cell->has_children() && cell->n_children() != 8)
          throw InputError("hexahedra that were refined anisotropically are not supported. Refine "
                           "them in all directions.");
        if (cell->is_active() && !cell->is_artificial())
          active.emplace_back(cell, address);
        for (unsigned child = cell->n_children(); child-- > 0;)
          pending.emplace_back(cell->child(child),
                               address + path_step(cell->refinement_case(), child));
      }
    mesh.n_owned =
      std::stable_partition(active.begin(), active.end(),
                            [](const auto &entry) { return entry.first->is_locally_owned(); }) -
      active.begin();
    mesh.n_vertices = triangulation->n_vertices();

    const unsigned max_depth = !is_p4est(*triangulation) ? max_level : dim == 2 ? 29 : 18;
    std::vector<unsigned> owners;
    reader.start_new_mesh();
    sources.clear();
    mesh.cells.reserve(active.size());
    for (auto &[cell, address] : active)
    {
      sources.push_back(cell);
      Cell &added = mesh.cells.emplace_back(reader.read(cell));
      added.allowed_cuts =
        address.size() - coarse_address_length < max_depth ? resolvable_cuts(added.geometry) : 0;
      added.address = std::move(address);
      if (reader.is_nested(cell)) // deal.II has put the new vertices where the manifolds say
        for (const unsigned v : cell->vertex_indices())
          cell->vertex(v) = to_point<dim>(added.geometry.at_vertex(v));
      if (!cell->is_locally_owned())
        owners.push_back(cell->subdomain_id());
    }
    return owners;
  }

  template <int dim>
  Cell DealiiSpace<dim>::ancestor(const unsigned cell, const std::size_t length)
  {
    Iterator source = sources[cell];
    while (std::size_t(source->level()) + coarse_address_length > length)
      source = source->parent();
    Cell result = reader.read(source);
    result.address = mesh.cells[cell].address.substr(0, length);
    return result;
  }

  template <int dim>
  void DealiiSpace<dim>::split(TransferRecords &records)
  {
    current->dofs.reset(); // our DoFHandler must let go before the triangulation changes
    std::vector<std::tuple<int, int, Cut>> flags;
    std::vector<const TransferRecord *> by_index(triangulation->n_active_cells());
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const Cut cut =
            (by_index[active_cell_index(c)] = &records.at(mesh.cells[c].address))->refinement.cut;
          cut != 0)
        flags.emplace_back(sources[c]->level(), sources[c]->index(), cut);

    for (const auto &cell : triangulation->active_cell_iterators())
    {
      cell->clear_refine_flag();
      cell->clear_coarsen_flag();
    }
    const bool is_distributed = is_p4est(*triangulation);
    if (!is_distributed && (flags = communicator.gather(flags)).empty())
      return;
    for (const auto &[level, index, cut] : flags)
      Iterator(triangulation.get(), level, index)
        ->set_refine_flag(dealii::RefinementCase<dim>(cut));

    const auto weight = [&](const Iterator &cell, const auto status)
    {
      const TransferRecord &record = *by_index[cell->active_cell_index()];
      return cell_weight(Shape(dim), record.highest_degree(),
                         will_be_refined(status) || record.will_compete());
    };
    boost::signals2::scoped_connection weights;
    if (is_distributed)
      weights = triangulation->signals.weight.connect(weight);
    if constexpr (dim == 2)
      if (!users_dofs && !is_distributed) // a user's mapping may be too plain to follow thin cells
        return refine_in_curved_layers(*triangulation, reader);
    triangulation->execute_coarsening_and_refinement();
  }

  // A cell waits for its coarser neighbours, which would otherwise be forced into a cut that need
  // not be theirs.
  template <int dim>
  void DealiiSpace<dim>::grow(const std::vector<std::string> &addresses)
  {
    if (current)
      current->dofs.reset();
    start(1);
    std::unordered_map<std::string, char> steps;
    for (const std::string &address : addresses)
      for (std::size_t n = address.size(); n-- > coarse_address_length;)
        if (!steps.try_emplace(address.substr(0, n), address[n]).second)
          break;
    const Dictionary<std::string, char> next_steps({steps.begin(), steps.end()}, communicator);
    for (unsigned n_idle = 0; n_idle < 2;)
    {
      std::vector<std::string> own(mesh.n_owned);
      TransferRecords records = records_of(mesh.cells);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        own[c] = mesh.cells[c].address;
      const auto found = next_steps.find(own);
      steps = {found.begin(), found.end()};
      bool splits = false;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (const Cut cut = cut_of(steps[own[c]]); n_idle > 0 || !forces_a_neighbour(mesh, c, cut))
          splits |= (records[own[c]].refinement.cut = cut) != 0;
      if ((n_idle = communicator.any(splits) ? 0 : n_idle + 1) == 0)
      {
        split(records);
        start(1);
      }
    }
  }

  template <int dim>
  std::shared_ptr<const DofView<dim>> DealiiSpace<dim>::view()
  {
    if (users_dofs || !current->dofs)
      current->distribute(mesh);
    return current;
  }

  template <int dim>
  void DealiiSpace<dim>::number_vertices()
  {
    dealii::DoFHandler<dim> vertices(*triangulation);
    vertices.distribute_dofs(dealii::FE_Q<dim>(1));
    mesh.global_vertices.assign(mesh.n_vertices, -1);
    for (const Iterator &cell : sources)
      for (const unsigned v : cell->vertex_indices())
        mesh.global_vertices[cell->vertex_index(v)] =
          in_dof_handler(cell, vertices)->vertex_dof_index(v, 0);

    std::vector<std::uint64_t> &ends = mesh.global_vertex_ends;
    ends = communicator.gather<std::uint64_t>({vertices.n_locally_owned_dofs()});
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
  }

  template <int dim>
  void DealiiSpace<dim>::read_solution(const DistributedVector &vector)
  {
    const DofMap map = current->dof_map();
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      Doubles values;
      for (const auto i : map.cells[c].indices)
        values.push_back(vector[i]);
      mesh.cells[c].solution = map.cells[c].function(values);
    }
    update_ghosts();
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template std::vector<std::array<unsigned, 2>> check_triangulation(                               \
    const dealii::Triangulation<dim> &);                                                           \
  template class DealiiSpace<dim>
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin::internal
