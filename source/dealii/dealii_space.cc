#include "dealii/dealii_space.h"

#include "dealii/curved_layers.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/address.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_accessor.h>

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    template <int dim>
    using Distributed = dealii::parallel::DistributedTriangulationBase<dim>;

    template <int dim>
    bool is_p4est(const dealii::Triangulation<dim> &triangulation)
    {
      return dynamic_cast<const dealii::parallel::distributed::Triangulation<dim> *>(
        &triangulation);
    }
  } // namespace

  template <int dim>
  std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<dim> &triangulation,
                                           const Model &model)
  {
    std::set<std::array<unsigned, 2>> ids;
    for (const auto &[side, twin] : triangulation.get_periodic_face_map())
    {
      const unsigned a = side.first->face(side.second)->boundary_id(),
                     b = twin.first.first->face(twin.first.second)->boundary_id();
      ids.insert({std::min(a, b), std::max(a, b)});
    }
    const Communicator communicator(communicator_of(triangulation));
    for (const auto &pair : communicator.gather_values(std::vector(ids.begin(), ids.end())))
      ids.insert(pair);

    std::vector<PeriodicPair> pairs = model.periodic;
    for (const auto &[a, b] : ids)
      if (a == b)
        throw InputError("periodic faces and their twins have the same boundary id. Give each side "
                         "an id of its own.");
      else if (!model.is_periodic(a))
        pairs.push_back({{a}, {b}});
    return pairs;
  }

  template <int dim>
  void check_triangulation(const dealii::Triangulation<dim> &triangulation)
  {
    if (triangulation.n_levels() == 0)
      throw InputError("the triangulation is empty. Create a mesh first.");
    if (dynamic_cast<const Distributed<dim> *>(&triangulation) && !is_p4est(triangulation))
      throw InputError("a fully distributed triangulation is not supported. Use a serial, a shared "
                       "or a parallel::distributed one.");
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(Triangulation &triangulation, Elements<dim> elements,
                                std::shared_ptr<const dealii::Mapping<dim>> mapping,
                                const unsigned mapping_degree, const std::optional<int> root_level)
    : AdaptiveSpace(elements.n_components, Communicator(communicator_of(triangulation))),
      triangulation(&triangulation), element_table(std::move(elements)),
      used_mapping(std::move(mapping)), reader(*used_mapping, mapping_degree, root_level)
  {
    check_triangulation(triangulation);
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(Triangulation &triangulation, const unsigned n_components)
    : DealiiSpace(triangulation, n_components, nesting_of(triangulation))
  {
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(Triangulation &triangulation, const unsigned n_components,
                                const Nesting &nesting)
    : DealiiSpace(triangulation, {Shape(dim), n_components}, nested_mapping<dim>(nesting),
                  nesting.degree, nesting.root_level)
  {
  }

  template <int dim>
  DealiiSpace<dim>::DealiiSpace(Triangulation &triangulation, dealii::DoFHandler<dim> &dof_handler,
                                const dealii::Mapping<dim> &mapping, const unsigned n_components)
    : DealiiSpace(triangulation, {dof_handler.get_fe_collection(), n_components}, mapping.clone(),
                  sampling_degree(mapping))
  {
    dofs = &dof_handler;
    has_users_dofs = true;
  }

  template <int dim>
  void DealiiSpace<dim>::check_anisotropy() const
  {
    if (dim == 3)
      throw InputError("a Triangulation cannot hold anisotropic refinements of hexahedra. Switch "
                       "Settings::anisotropic off, or use ProblemFile::run(), which keeps a mesh "
                       "of its own.");
    if (is_p4est(*triangulation))
      throw InputError("p4est cannot hold anisotropic refinements. Use a serial triangulation or a "
                       "parallel::shared::Triangulation.");
    if (dim == 2 &&
        triangulation->get_mesh_smoothing() != Triangulation::allow_anisotropic_smoothing)
      throw InputError("anisotropic refinement needs a triangulation whose only smoothing flag is "
                       "allow_anisotropic_smoothing. Pass that to its constructor.");
  }

  template <int dim>
  std::string DealiiSpace<dim>::root_address(const Iterator &coarse_cell) const
  {
    return coarse_address(coarse_cell->index());
  }

  template <int dim>
  std::vector<unsigned> DealiiSpace<dim>::read_cells()
  {
    // Depth first, so that the order of the cells does not depend on the history of the mesh.
    std::vector<std::pair<Iterator, std::string>> pending, active;
    for (const auto &root : triangulation->cell_iterators_on_level(0))
      for (pending.emplace_back(root, root_address(root)); !pending.empty();)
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

    const unsigned max_depth = !is_p4est(*triangulation) ? 100 : dim == 2 ? 29 : 18;
    std::vector<unsigned> owners;
    reader.start_new_mesh();
    sources.clear();
    mesh.cells.reserve(active.size());
    for (auto &[cell, address] : active)
    {
      sources.push_back(cell);
      mesh.cells.push_back(reader.read(cell, address.size() - coarse_address_length, max_depth));
      mesh.cells.back().address = std::move(address);
      if (reader.is_nested(cell)) // deal.II has put the new vertices where the manifolds say
        for (const unsigned v : cell->vertex_indices())
          cell->vertex(v) = to_point<dim>(mesh.cells.back().geometry.at_vertex(v));
      if (!cell->is_locally_owned())
        owners.push_back(cell->subdomain_id());
    }
    return owners;
  }

  template <int dim>
  void DealiiSpace<dim>::split(const std::vector<Refinement> &refinements, TransferRecords &records)
  {
    release_dofs();
    for (const auto &cell : triangulation->active_cell_iterators())
    {
      cell->clear_refine_flag();
      cell->clear_coarsen_flag();
    }

    if (!is_p4est(*triangulation))
    {
      Bytes flags;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (refinements[c].cut != 0)
          put(flags, sources[c]->level(), sources[c]->index(), std::uint8_t(refinements[c].cut));
      flags = communicator.all_gather(flags);
      for (ByteReader flag(flags); !flag.at_end();)
      {
        const int level = flag.get<int>(), index = flag.get<int>();
        Iterator(triangulation, level, index)
          ->set_refine_flag(dealii::RefinementCase<dim>(flag.get<std::uint8_t>()));
      }
      replicate(records, communicator);
      if (flags.empty())
        return;
      if constexpr (dim == 2)
        if (!has_users_dofs) // whose mapping may be too plain to follow thin cells
          return refine_in_curved_layers(*triangulation, reader);
      return triangulation->execute_coarsening_and_refinement();
    }

    std::vector<unsigned> ours(triangulation->n_active_cells());
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      ours[active_cell_index(c)] = c;
      if (refinements[c].cut != 0)
        sources[c]->set_refine_flag();
    }
    const auto address = [&](const Iterator &cell) -> const std::string &
    { return mesh.cells[ours[cell->active_cell_index()]].address; };

    const boost::signals2::scoped_connection weights = triangulation->signals.weight.connect(
      [&](const Iterator &cell, const auto status)
      {
        const TransferRecord &record = records.at(address(cell));
        return cell_weight(Shape(dim), record.highest_degree(),
                           will_be_refined(status) || record.will_compete());
      });

    // Most cells stay where they are, so they take along only where their record is.
    auto &forest = dynamic_cast<Distributed<dim> &>(*triangulation);
    using Origin = std::array<unsigned, 2>; // the rank, and the cell there
    const unsigned handle = forest.register_data_attach(
      [&](const Iterator &cell, auto /*status*/)
      {
        Bytes bytes;
        put(bytes, Origin{communicator.rank(), ours[cell->active_cell_index()]});
        return std::vector<char>(bytes.begin(), bytes.end());
      },
      false);
    triangulation->execute_coarsening_and_refinement();
    std::vector<std::vector<unsigned>> wanted(communicator.size());
    forest.notify_ready_to_unpack(
      handle,
      [&](const Iterator &, auto /*status*/, const auto &bytes)
      {
        const auto [rank, c] = ByteReader({&*bytes.begin(), bytes.size()}).get<Origin>();
        wanted[rank].push_back(c);
      });
    fetch_records(wanted, records);
  }

  template <int dim>
  typename dealii::DoFHandler<dim>::cell_iterator
  DealiiSpace<dim>::dof_cell(const unsigned cell) const
  {
    return {triangulation, sources[cell]->level(), sources[cell]->index(), dofs};
  }

  template <int dim>
  void DealiiSpace<dim>::distribute_dofs()
  {
    if (own_dofs) // each refinement releases them
      return;
    if (!has_users_dofs)
    {
      // deal.II takes a collection of one element for a DoFHandler without hp-capabilities.
      unsigned highest = 2;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        highest = std::max(highest, mesh.cells[c].degree());
      element_table.provide(unsigned(communicator.max(highest)));
      own_dofs = std::make_unique<dealii::DoFHandler<dim>>(*triangulation);
      dofs = own_dofs.get();
    }
    for (unsigned c = 0; c < mesh.n_owned && element_table.collection().size() > 1; ++c)
      dof_cell(c)->set_active_fe_index(element_table.index(mesh.cells[c]));
    dofs->distribute_dofs(element_table.collection());
  }

  template <int dim>
  void DealiiSpace<dim>::number_vertices()
  {
    Elements<dim> linear(element_table.shape, 1);
    linear.provide(1);
    dealii::DoFHandler<dim> vertices(*triangulation);
    vertices.distribute_dofs(linear.collection()[0]);

    mesh.global_vertices.assign(mesh.n_vertices, -1);
    for (const Iterator &source : sources)
    {
      const typename dealii::DoFHandler<dim>::cell_iterator cell(triangulation, source->level(),
                                                                 source->index(), &vertices);
      for (const unsigned v : cell->vertex_indices())
        mesh.global_vertices[cell->vertex_index(v)] = cell->vertex_dof_index(v, 0);
    }

    std::vector<std::uint64_t> &ends = mesh.global_vertex_ends;
    ends = communicator.gather_values<std::uint64_t>({vertices.n_locally_owned_dofs()});
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
  }

  template <int dim>
  CellDofs DealiiSpace<dim>::cell_dofs(const unsigned c) const
  {
    const auto cell = dof_cell(c);
    std::vector<DofIndex> indices(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(indices);
    return element_table.cell_dofs(cell->active_fe_index(), indices);
  }

  template <int dim>
  void DealiiSpace<dim>::read_solution(const std::function<double(DofIndex)> &value)
  {
    read_mesh();
    communicator.together(
      [&]
      {
        for (unsigned c = 0; c < mesh.n_owned; ++c)
        {
          const CellDofs cell = cell_dofs(c);
          Doubles values;
          for (const DofIndex i : cell.indices)
            values.push_back(value(i));
          mesh.cells[c].solution = cell.function(values);
        }
      });
    update_ghosts();
  }

  template <int dim>
  void DealiiSpace<dim>::write_solution(const std::function<void(DofIndex, double)> &set) const
  {
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const CellDofs cell = cell_dofs(c);
      const Doubles values = cell.values(mesh.cells[c].solution);
      for (unsigned i = 0; i < values.size(); ++i)
        set(cell.indices[i], values[i]);
    }
  }

  template <int dim>
  DofMap DealiiSpace<dim>::dof_map() const
  {
    const dealii::IndexSet &owned = dofs->locally_owned_dofs();
    DofMap map{dofs->n_dofs(), owned.is_empty() ? 0 : *owned.begin(), owned.n_elements(), {}};
    map.cells.reserve(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      map.cells.push_back(cell_dofs(c));
    return map;
  }

  template std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<1> &,
                                                    const Model &);
  template std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<2> &,
                                                    const Model &);
  template std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<3> &,
                                                    const Model &);
  template void check_triangulation(const dealii::Triangulation<1> &);
  template void check_triangulation(const dealii::Triangulation<2> &);
  template void check_triangulation(const dealii::Triangulation<3> &);
  template class DealiiSpace<1>;
  template class DealiiSpace<2>;
  template class DealiiSpace<3>;
} // namespace hpmin::internal
