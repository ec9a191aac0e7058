// How an AdaptiveSpace follows the inner faces, the joints and the walls of a model.

#include "refinement/adaptive_space.h"

#include "base/threads.h"
#include "refinement/address.h"

namespace hpmin::internal
{
  namespace
  {
    /// The length of the address up to its first step that is no split in all directions.
    std::size_t whole_length(const Cell &cell)
    {
      const Cut full = reference_cell(cell.shape()).full_cut();
      return std::find_if(cell.address.begin() + coarse_address_length, cell.address.end(),
                          [&](const char step) { return cut_of(step) != full; }) -
             cell.address.begin();
    }

    unsigned face_nearest_to(const Position &x, const Cell &cell)
    {
      Doubles distances;
      for (unsigned f = 0; f < reference_cell(cell.shape()).faces.size(); ++f)
        distances.push_back(norm(middle_of(cell.geometry, f) - x));
      return std::min_element(distances.begin(), distances.end()) - distances.begin();
    }

    [[noreturn]] void refuse_inner_faces()
    {
      throw InputError("an inner part must consist of whole faces of the coarsest level on which "
                       "the triangulation has active cells. Refine it uniformly that far.");
    }

    /// The cut that gives a hypercube the faces of its finer neighbours at one face.
    Cut cut_to_match(const LocalMesh &mesh, const unsigned c, const unsigned face)
    {
      const Cell &cell = mesh.cells[c];
      const ReferenceCell &reference = reference_cell(cell.shape());
      Cut cut = 0;
      bool is_thin = has_halvings(cell);
      for (const unsigned neighbour : mesh.neighbours(c, face))
      {
        is_thin |= has_halvings(mesh.cells[neighbour]);
        for (unsigned v = 0; v < reference.vertices.size(); ++v)
          if (const auto x = cell.locate(mesh.cells[neighbour].vertices[v]);
              x && reference.on_face(*x, face))
            for (unsigned d = 0; d < reference.dim; ++d)
              cut |= Cut((*x)[d] == 0.5) << d;
      }
      return is_thin ? cut : reference.full_cut();
    }
  } // namespace

  // A rank knows only the vertices of an ancestor that are near its own cells.
  std::vector<Cell> AdaptiveSpace::conforming_cells()
  {
    const auto length = std::size_t(-communicator.max(
      mesh.n_owned, [&](const std::size_t c) { return -double(whole_length(mesh.cells[c])); }));
    std::vector<Bytes> places;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (c == 0 ||
          mesh.cells[c].address.compare(0, length, mesh.cells[c - 1].address, 0, length) != 0)
      {
        Cell root = mesh.cells[c].address.size() > length ? ancestor(c, length) : mesh.cells[c];
        for (unsigned v = 0; v < n_modes(root.shape(), 1); ++v)
          root.vertices[v] = mesh.global_vertex(root.vertices[v]);
        places.push_back(to_bytes(root.place()));
      }

    std::map<std::pair<unsigned, std::string>, Cell> by_address;
    for (const Bytes &bytes : communicator.gather(places))
    {
      Cell root;
      auto place = root.place();
      ByteReader(bytes).read(place);
      Cell &known =
        by_address.try_emplace({coarse_number(root.address), root.address}, root).first->second;
      for (unsigned v = 0; v < root.vertices.size(); ++v)
        known.vertices[v] = std::min(known.vertices[v], root.vertices[v]);
    }
    std::vector<Cell> roots;
    roots.reserve(by_address.size());
    for (auto &entry : by_address)
      roots.push_back(std::move(entry.second));
    return roots;
  }

  void AdaptiveSpace::follow(const Model &model, std::vector<InnerId> inner_ids)
  {
    inner_ids = communicator.gather(std::move(inner_ids));
    if (inner_ids.empty() && !model.has(Term::sliding))
      return;
    std::vector<Cell> roots = conforming_cells();
    std::unordered_map<std::string, Cell *> by_address;
    for (Cell &root : roots)
      by_address[root.address] = &root;
    std::set<std::pair<std::string, unsigned>> given;
    for (InnerId &inner : inner_ids)
    {
      const std::size_t length = roots[0].address.size();
      Cell &root = *by_address.at(inner.address.substr(0, length));
      if (is_simplex(root.shape()))
        inner.face = face_nearest_to(inner.middle, root);
      const std::optional<unsigned> face = face_of_ancestor(inner, roots[0].shape(), length);
      if (!face)
        refuse_inner_faces();
      root.boundary[*face] = int(inner.id);
      given.emplace(inner.address, inner.face);
    }

    heritage = std::make_shared<Heritage>(roots, model);
    hand_down();
    communicator.in_turn(mesh.n_owned * 6UL,
                         [&](const std::size_t i)
                         {
                           const Cell &cell = mesh.cells[i / 6];
                           if (cell.has_inner_id(i % 6) && given.count({cell.address, i % 6}) == 0)
                             refuse_inner_faces();
                         });
    match_across_joints(Smoothing::none);
  }

  void AdaptiveSpace::hand_down()
  {
    if (!heritage)
      return;
    mesh.hand_down_to = [own = heritage](Cell &cell) { own->hand_down_to(cell); };
    parallel_for(mesh.cells.size(),
                 [&](const std::size_t c) { heritage->hand_down_to(mesh.cells[c]); });
  }

  void AdaptiveSpace::match_across_joints(const Smoothing smoothing)
  {
    while (heritage && heritage->has_joints)
    {
      std::vector<Refinement> refinements(mesh.n_owned);
      bool splits = false;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        Cut cut = 0;
        for (const unsigned f : cell.joint_faces())
          if (mesh.neighbours(c, f).size() > 1)
            cut |= cut_to_match(mesh, c, f);
        const Refinement &forced = cell.indicator.if_forced;
        refinements[c] = cut != 0 && cell.indicator.has_competed() && forced.cut == cut
                           ? forced
                           : uniform_refinement(cell.shape(), cut, cell.degrees());
        splits |= cut != 0;
      }
      if (!communicator.any(splits))
        return;
      apply(refinements, smoothing);
    }
  }
} // namespace hpmin::internal
