#include "dealii/curved_layers.h"

#include "dealii/triangulation.h"

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/manifold.h>

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    constexpr auto flat = dealii::numbers::flat_manifold_id;

    /// A curved face on the boundary.
    struct Rim
    {
      dealii::Triangulation<2>::cell_iterator cell;
      unsigned face;
      dealii::types::manifold_id manifold;

      void set_manifold(const dealii::types::manifold_id id) const
      {
        cell->face(face)->set_manifold_id(id);
      }

      bool stays_whole() const
      {
        return cell->refine_flag_set() == dealii::RefinementCase<2>::cut_axis(face / 2);
      }

      /// deal.II's own test: the face leaves its chord by over a quarter of the cell's thickness.
      bool bulges() const
      {
        const dealii::Point<2> unit =
          cell->reference_cell().get_default_linear_mapping<2>().transform_real_to_unit_cell(
            cell, cell->face(face)->center(true));
        return std::abs(unit[face / 2] - face % 2) > 0.25;
      }
    };
  } // namespace

  void refine_in_curved_layers(dealii::Triangulation<2> &triangulation, CellReader<2> &reader)
  {
    std::vector<Rim> rims;
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned f : cell->face_indices())
        if (cell->at_boundary(f) && cell->face(f)->manifold_id() != flat)
          rims.push_back({cell, f, cell->face(f)->manifold_id()});
    if (rims.empty())
      return triangulation.execute_coarsening_and_refinement();

    // deal.II does not object to faces that look flat.
    for (const Rim &rim : rims)
      rim.set_manifold(flat);
    triangulation.prepare_coarsening_and_refinement();
    for (const Rim &rim : rims)
      rim.set_manifold(rim.manifold);

    std::vector<dealii::types::manifold_id> ids = triangulation.get_manifold_ids();
    ids.erase(std::remove(ids.begin(), ids.end(), flat), ids.end());
    dealii::types::manifold_id last_id =
      ids.empty() ? 0 : *std::max_element(ids.begin(), ids.end());
    for (const Rim &rim : rims)
      if (rim.stays_whole() && rim.cell->manifold_id() == flat && rim.bulges())
      {
        triangulation.set_manifold(++last_id, *cell_manifold<2>(reader.geometry(rim.cell)));
        rim.cell->set_manifold_id(last_id);
      }

    for (const Rim &rim : rims)
      if (rim.stays_whole())
        rim.set_manifold(flat);
    triangulation.execute_coarsening_and_refinement();
    for (const Rim &rim : rims)
      rim.set_manifold(rim.manifold);
  }
} // namespace hpmin::internal
