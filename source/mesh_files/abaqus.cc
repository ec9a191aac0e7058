#include "base/text.h"
#include "mesh/placing.h"
#include "mesh_files/abaqus_deck.h"
#include "mesh_files/abaqus_sets.h"
#include "mesh_files/mesh_file.h"

#include <deque>

namespace hpmin::internal
{
  namespace
  {
    /// By the dimension and the number of nodes, which the name of a type tells.
    const std::map<std::pair<unsigned, unsigned>, ElementType> abaqus_types = {
      {{1, 2}, {1, 2, "01", ""}},
      {{1, 3}, {1, 3, "01", "01"}},
      {{2, 3}, {2, 3, "012", ""}},
      {{2, 6}, {2, 6, "012", "01 12 20"}},
      {{2, 4}, {2, 4, "0132", ""}},
      {{2, 8}, {2, 8, "0132", "01 12 23 30"}},
      {{2, 9}, {2, 9, "0132", "01 12 23 30 0123"}},
      {{3, 4}, {3, 4, "0123", ""}},
      {{3, 10}, {3, 10, "0123", "01 12 20 03 13 23"}},
      {{3, 5}, {3, 5, "01324", ""}},
      {{3, 6}, {3, 6, "012345", ""}},
      {{3, 15}, {3, 15, "012345", "01 12 20 34 45 53 03 14 25"}},
      {{3, 8}, {3, 8, "01324576", ""}},
      {{3, 20}, {3, 20, "01324576", "01 12 23 30 45 56 67 74 04 15 26 37"}},
      {{3, 27},
       {3, 27, "01324576",
        "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0145 1256 2367 0347"}}};

    /// How the names of types begin, with their dimension. The number of nodes follows.
    const std::map<std::string, unsigned> abaqus_families = {
      {"c3d", 3},  {"dc3d", 3}, {"ac3d", 3}, {"f3d", 3},  {"cps", 2},  {"cpe", 2},
      {"cpeg", 2}, {"cax", 2},  {"cgax", 2}, {"dc2d", 2}, {"dcax", 2}, {"ac2d", 2},
      {"acax", 2}, {"s", 2},    {"stri", 2}, {"ds", 2},   {"m3d", 2},  {"sfm3d", 2},
      {"r3d", 2},  {"t2d", 1},  {"t3d", 1},  {"dc1d", 1}, {"r2d", 1}};

    /// Keywords that make, move or join nodes and elements, or bring in others that could.
    const std::set<std::string> keywords_that_change_the_mesh = {"include",
                                                                 "import",
                                                                 "system",
                                                                 "nmap",
                                                                 "ngen",
                                                                 "nfill",
                                                                 "ncopy",
                                                                 "elgen",
                                                                 "elcopy",
                                                                 "adjust",
                                                                 "tie",
                                                                 "mpc",
                                                                 "equation",
                                                                 "modelchange",
                                                                 "imperfection",
                                                                 "embeddedelement",
                                                                 "symmetricmodelgeneration",
                                                                 "parametershapevariation"};

    /// A copy of a part in an assembly. What stands outside all is in one without a name.
    struct Instance
    {
      Position place(Position x) const
      {
        x = x + shift - on_axis;
        return on_axis + std::cos(angle) * x + std::sin(angle) * cross(axis, x) +
               (1 - std::cos(angle)) * dot(axis, x) * axis;
      }

      std::string name;
      Position shift{}, on_axis{}, axis{};
      double angle = 0;
      std::map<std::int64_t, unsigned> nodes = {}, elements = {}; ///< their places, by label
    };

    class AbaqusReader : public RawMeshReader
    {
    public:
      AbaqusReader(const std::string_view text, const std::string &origin)
        : RawMeshReader(text, origin), blocks(read_deck(text, origin))
      {
      }

      // A keyword may use the labels and the names of later ones.
      void read()
      {
        place_blocks();
        for (const auto stage :
             {&AbaqusReader::read_nodes, &AbaqusReader::read_elements, &AbaqusReader::read_set,
              &AbaqusReader::read_surface, &AbaqusReader::read_section})
          for (const auto &[block, instance] : placed)
          {
            in = block->data;
            (this->*stage)(*block, *instance);
          }
        lay_flat(mesh);
        sets.add_to(mesh);
      }

    private:
      using Entries = std::vector<std::string_view>;
      using Labels = std::map<std::int64_t, unsigned> Instance::*;
      template <typename Member>
      using Sets = std::map<std::string, AbaqusSets::Set<Member>>;

      /// The blocks of a part are read once for each of its instances.
      void place_blocks()
      {
        const bool has_instances =
          std::any_of(blocks.begin(), blocks.end(),
                      [](const KeywordBlock &block) { return block.keyword == "instance"; });
        std::map<std::string, std::vector<const KeywordBlock *>> parts;
        std::vector<const KeywordBlock *> *part = nullptr;
        Instance *instance = &instances.emplace_back();
        for (const KeywordBlock &block : blocks)
          if (keywords_that_change_the_mesh.count(block.keyword) > 0 || is_read_elsewhere(block))
            block.fail("this keyword changes the mesh in a way that hpmin does not read. Save one "
                       "file with all nodes and elements written out, in which the bodies share "
                       "their nodes, or remove the keyword.");
          else if (block.keyword == "part")
          {
            part = has_instances ? &parts[folded(block.required("name"))] : nullptr;
            instance = has_instances ? instance : &instances.emplace_back();
          }
          else if (block.keyword == "endpart")
            part = nullptr;
          else if (block.keyword == "endinstance")
            instance = &instances.front();
          else if (block.keyword == "instance")
          {
            const auto copied = parts.find(folded(block.required("part")));
            if (copied == parts.end())
              block.fail("no part of this name is defined above. Export the file again.");
            instance = &read_instance(block);
            for (const KeywordBlock *const own : copied->second)
              placed.emplace_back(own, instance);
          }
          else if (part)
            part->push_back(&block);
          else
            placed.emplace_back(&block, instance);
      }

      static bool is_read_elsewhere(const KeywordBlock &block)
      {
        const bool is_in_polar_coordinates = block.has("system") && folded(block["system"]) != "r";
        return (block.keyword == "node" || block.keyword == "element") &&
               (block.has("input") || block.has("offset") || is_in_polar_coordinates);
      }

      Instance &read_instance(const KeywordBlock &block)
      {
        Instance &instance = instances.emplace_back(Instance{block.required("name")});
        in = block.data;
        instance.shift = point_in(next_entries(in), 0);
        if (const Entries turn = next_entries(in); !turn.empty())
        {
          instance.on_axis = point_in(turn, 0);
          const Position along = point_in(turn, 3) - instance.on_axis;
          if (turn.size() != 7 || !std::isnormal(norm(along)))
            in.fail("a rotation needs two points of its axis and an angle. Export the file again.");
          instance.axis = 1 / norm(along) * along;
          instance.angle = real(turn[6]) / 180 * M_PI;
        }
        return instance;
      }

      /// Fortran may write D for E, and leave a zero out.
      double real(const std::string_view entry) const
      {
        std::string text(entry.substr(0, 100));
        std::replace_if(
          text.begin(), text.end(), [](const char c) { return c == 'd' || c == 'D'; }, 'e');
        const std::optional<double> value = text.empty() ? 0 : to_number(text);
        if (!value)
          in.fail(concat("expected a finite number, but found '", printable(entry),
                         "'. Separate numbers by commas, or export the file again."));
        return *value;
      }

      std::int64_t label(const std::string_view entry) const
      {
        const double value = real(entry);
        if (value != std::floor(value) || value < 0 || value > 1e18)
          in.fail(concat("expected the number of a node or an element, but found ", value,
                         ". Export the file again."));
        return std::int64_t(value);
      }

      Position point_in(const Entries &entries, const std::size_t first) const
      {
        Position x{};
        for (std::size_t d = 0; d < 3 && first + d < entries.size(); ++d)
          x[d] = real(entries[first + d]);
        return x;
      }

      /// A set of a part is known as that of each instance, and as that of all together.
      template <typename Member>
      void enter(Sets<Member> &all, const std::string &name, const Instance &instance,
                 const std::set<Member> &members)
      {
        for (const std::string &own : {name, instance.name + '.' + name})
          if (!name.empty() && own[0] != '.')
          {
            auto &set =
              all.try_emplace(folded(own), AbaqusSets::Set<Member>{own, {}}).first->second;
            set.members.insert(members.begin(), members.end());
          }
      }

      void read_nodes(const KeywordBlock &block, Instance &instance)
      {
        std::set<unsigned> added;
        for (Entries line; block.keyword == "node" && !(line = next_entries(in)).empty();)
        {
          if (!instance.nodes.emplace(label(line[0]), mesh.nodes.size()).second)
            in.fail(concat("node ", line[0], " is defined twice. Export the file again."));
          added.insert(added.end(), mesh.nodes.size());
          add_node(std::int64_t(mesh.nodes.size()), instance.place(point_in(line, 1)));
        }
        if (block.keyword == "node")
          enter(sets.nodes, block["nset"], instance, added);
      }

      const ElementType &type_of(const KeywordBlock &block) const
      {
        const std::string name = folded(block.required("type"));
        if (name == "b21" || name == "b31" || name == "b22" || name == "b32")
          return abaqus_types.at({1, name[2] - '0' + 1});
        for (const auto &[start, dim] : abaqus_families)
          if (name.size() > start.size() && name.substr(0, start.size()) == start &&
              is_digit(name[start.size()]))
          {
            const bool has_two_digits = dim == 3 && is_digit(name[start.size() + 1]);
            const unsigned n_nodes = std::stoi(name.substr(start.size(), 1 + has_two_digits));
            if (const auto type = abaqus_types.find({dim, n_nodes}); type != abaqus_types.end())
              return type->second;
          }
        refuse_cells(concat("elements of the type '", printable(block["type"]), '\''));
      }

      void read_elements(const KeywordBlock &block, Instance &instance)
      {
        if (block.keyword != "element")
          return;
        const ElementType &type = type_of(block);
        std::set<unsigned> added;
        for (Entries line; !(line = next_entries(in)).empty();)
        {
          for (Entries more; line.size() <= type.n_nodes && !(more = next_entries(in)).empty();)
            line.insert(line.end(), more.begin(), more.end());
          if (line.size() != 1 + type.n_nodes)
            in.fail(concat("an element of this type needs its number and ", type.n_nodes,
                           " nodes. Export the file again."));
          if (type.dim == 1 && type.n_nodes == 3) // its middle comes between its ends
            std::swap(line[2], line[3]);
          std::vector<unsigned> nodes;
          for (unsigned i = 1; i < line.size(); ++i)
            nodes.push_back(find(instance.nodes, label(line[i]), "node"));
          if (!instance.elements.emplace(label(line[0]), mesh.elements.size()).second)
            in.fail(concat("element ", line[0], " is defined twice. Export the file again."));
          added.insert(added.end(), mesh.elements.size());
          add_element(type, label(line[0]), {}, nodes);
        }
        enter(sets.elements, block["elset"], instance, added);
      }

      unsigned find(const std::map<std::int64_t, unsigned> &places, const std::int64_t number,
                    const char *kind) const
      {
        const auto entry = places.find(number);
        if (entry == places.end())
          in.fail(concat("the file defines no ", kind, ' ', number, ". Export it again."));
        return entry->second;
      }

      const Instance *instance_called(const std::string_view name) const
      {
        for (const Instance &instance : instances)
          if (!name.empty() && folded(instance.name) == folded(name))
            return &instance;
        return nullptr;
      }

      /// An entry is a label or the name of a set, perhaps after that of an instance and a point.
      std::set<unsigned> members_of(const std::string_view entry, const Instance &instance,
                                    const bool are_nodes)
      {
        const Labels labels = are_nodes ? &Instance::nodes : &Instance::elements;
        const char *const kind = are_nodes ? "node" : "element";
        if (to_number(entry))
          return {find(instance.*labels, label(entry), kind)};
        const std::string name = unquoted(entry);
        const std::size_t point = name.rfind('.');
        if (const Instance *const other = instance_called(unquoted(name.substr(0, point)));
            other && to_number(name.substr(point + 1)))
          return {find(other->*labels, label(name.substr(point + 1)), kind)};

        const Sets<unsigned> &all = are_nodes ? sets.nodes : sets.elements;
        for (const std::string &full : {instance.name + '.' + name, name})
          if (const auto set = all.find(folded(full)); set != all.end())
            return set->second.members;
        in.fail(concat("the file defines no ", kind, " set '", printable(name),
                       "' above this line. Define it, or remove it here."));
      }

      void add_range(const Entries &line, const std::map<std::int64_t, unsigned> &places,
                     std::set<unsigned> &members) const
      {
        const std::int64_t first = label(line[0]), step = line.size() > 2 ? label(line[2]) : 1;
        if (line.size() < 2 || line.size() > 3 || step == 0 || label(line[1]) < first)
          in.fail("a range needs its first number, its last one and a step. Correct this line.");
        for (auto entry = places.lower_bound(first), end = places.upper_bound(label(line[1]));
             entry != end; ++entry)
          if ((entry->first - first) % step == 0)
            members.insert(entry->second);
      }

      void read_set(const KeywordBlock &block, Instance &owner)
      {
        const bool are_nodes = block.keyword == "nset";
        if (!are_nodes && block.keyword != "elset")
          return;
        const Instance *const instance =
          block.has("instance") ? instance_called(block["instance"]) : &owner;
        if (!instance)
          block.fail("the file has no instance of this name. Export it again.");
        const bool takes_nodes_of_elements = are_nodes && block.has("elset");
        std::set<unsigned> members;
        if (takes_nodes_of_elements)
          for (const unsigned element : members_of(block["elset"], *instance, false))
            for (const unsigned node : mesh.nodes_of(mesh.elements[element]))
              members.insert(node);
        for (Entries line; !takes_nodes_of_elements && !(line = next_entries(in)).empty();)
          if (block.has("generate"))
            add_range(line, are_nodes ? instance->nodes : instance->elements, members);
          else
            for (const std::string_view entry : line)
              if (!entry.empty())
                members.merge(members_of(entry, *instance, are_nodes));

        const std::string name = block.required(block.keyword);
        enter(are_nodes ? sets.nodes : sets.elements, name, owner, members);
        for (const std::string &own : {name, owner.name + '.' + name})
          if (const auto set = sets.elements.find(folded(own));
              !are_nodes && block.has("internal") && set != sets.elements.end())
            set->second.is_listed = false;
      }

      /// "S3" or "E3". A shell that lies on a solid is a face itself.
      unsigned face_number(const Entries &line, const RawMesh::Element &element) const
      {
        const std::string word = line.size() > 1 ? folded(line[1]) : "";
        if (word.empty() || word == "spos" || word == "sneg")
          return AbaqusSets::free_faces;
        const unsigned number = word.size() == 2 && is_digit(word[1]) ? word[1] - '0' : 0;
        if (abaqus_face(element, number).empty())
          in.fail(concat("element ", element.label, " has no face '", printable(line[1]),
                         "'. Write one like S1."));
        return number;
      }

      // The other types are rigid surfaces that are no part of the mesh.
      void read_surface(const KeywordBlock &block, Instance &instance)
      {
        const std::string type = folded(block["type"]);
        if (block.keyword != "surface" || !(type.empty() || type == "element" || type == "node"))
          return;
        if (block.has("combine") || block.has("crop"))
          block.fail("a surface that is made from others is not read. List its elements' faces.");
        std::set<unsigned> nodes;
        std::set<std::pair<unsigned, unsigned>> faces;
        for (Entries line; !(line = next_entries(in)).empty();)
          for (const unsigned member : members_of(line[0], instance, type == "node"))
            if (type == "node")
              nodes.insert(member);
            else
              faces.emplace(member, face_number(line, mesh.elements[member]));
        if (type == "node")
          enter(sets.nodes, block.required("name"), instance, nodes);
        else
          enter(sets.surfaces, block.required("name"), instance, faces);
      }

      /// The elements of a section are known by the name of its material too, if no set has that.
      void read_section(const KeywordBlock &block, Instance &instance)
      {
        if ((block.keyword != "solidsection" && block.keyword != "shellsection") ||
            !block.has("material") || !block.has("elset"))
          return;
        const std::string key = folded(block["material"]);
        if (sets.elements.count(key) + sets.nodes.count(key) + sets.surfaces.count(key) == 0)
          materials.insert(key);
        if (materials.count(key) > 0)
          enter(sets.elements, block["material"], {}, members_of(block["elset"], instance, false));
      }

      const std::vector<KeywordBlock> blocks;
      std::deque<Instance> instances;
      std::vector<std::pair<const KeywordBlock *, Instance *>> placed;
      AbaqusSets sets;
      std::set<std::string> materials;
    };
  } // namespace

  RawMesh parse_abaqus(const std::string_view text, const std::string &origin)
  {
    AbaqusReader reader(text, origin);
    reader.read();
    return std::move(reader.mesh);
  }
} // namespace hpmin::internal
