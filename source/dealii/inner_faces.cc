#include "dealii/inner_faces.h"

#include "base/communicator.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "mesh/face_groups.h"
#include "refinement/address.h"

namespace hpmin::internal
{
  namespace
  {
    template <typename Iterator>
    unsigned coarse_index(Iterator cell)
    {
      while (cell->level() > 0)
        cell = cell->parent();
      return cell->index();
    }

    template <typename Iterator>
    std::string address_of(const Iterator &cell)
    {
      if (!cell->reference_cell().is_hyper_cube())
        return coarse_address(cell->active_cell_index());
      if (cell->level() == 0)
        return coarse_address(cell->index());
      unsigned child = 0;
      while (cell->parent()->child(child) != cell)
        ++child;
      return address_of(Iterator(cell->parent())) +
             path_step(cell->parent()->refinement_case(), child);
    }

    template <typename Iterator>
    std::optional<unsigned> id_of(const Iterator &cell, const unsigned f, const Model &model)
    {
      const Iterator other = cell->neighbor(f);
      InnerFaceView view{{},
                         {},
                         {cell->material_id(), other->material_id()},
                         {coarse_index(cell), coarse_index(other)}};
      for (const unsigned v : cell->face(f)->vertex_indices())
        view.corners.push_back(to_position(cell->face(f)->vertex(v)));
      const Position normal = normal_through(view.corners);
      view.outwards =
        std::copysign(1., dot(normal, to_position(other->center()) - to_position(cell->center()))) *
        normal;
      std::optional<unsigned> id;
      for (const std::shared_ptr<const InnerParts> &parts : model.inner_parts)
        if (const std::optional<unsigned> found = (*parts)(view);
            found && std::exchange(id, found).value_or(*found) != found)
          throw InputError(concat("the face at ",
                                  describe(view.corners[0], Iterator::AccessorType::dimension),
                                  " is in two inner parts. Let them not overlap."));
      return id;
    }
  } // namespace

  // A face that hangs is seen from its finer side.
  template <int dim>
  std::vector<InnerId> find_inner_ids(const dealii::Triangulation<dim> &triangulation,
                                      const Model &model)
  {
    using Iterator = typename dealii::Triangulation<dim>::cell_iterator;
    std::vector<InnerId> ids;
    const auto look_at = [&](const Iterator &cell, const unsigned f)
    {
      Iterator other = cell->neighbor(f);
      if (const std::optional<unsigned> id =
            other->is_active() ? id_of(cell, f, model) : std::nullopt)
      {
        const Position middle = to_position(cell->face(f)->center());
        ids.push_back({address_of(cell), f, middle, *id});
        ids.push_back({address_of(other), dim == 1 ? f ^ 1 : cell->neighbor_face_no(f), middle,
                       other_bank(*id)});
      }
    };
    if (!model.inner_parts.empty())
      Communicator(communicator_of(triangulation))
        .together(
          [&]
          {
            for (const auto &cell : triangulation.active_cell_iterators())
              for (const unsigned f : cell->face_indices())
                if (cell->is_locally_owned() && !cell->at_boundary(f))
                  look_at(cell, f);
          });
    return ids;
  }

#define HPMIN_INSTANTIATE(dim)                                                                     \
  template std::vector<InnerId> find_inner_ids(const dealii::Triangulation<dim> &, const Model &)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin::internal
