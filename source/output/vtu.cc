#include "output/vtu.h"

#include "base/files.h"
#include "base/text.h"
#include "base/threads.h"
#include "integrals/density_values.h"
#include "mesh_files/node_order.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::size_t compressed_block_size = std::size_t(1) << 18;

    struct Array
    {
      std::string name;
      const char *type;
      unsigned n_components = 1;
      Bytes data = {};

      std::string attributes() const
      {
        return concat(" type=\"", type, "\" Name=\"", name, "\" NumberOfComponents=\"",
                      n_components, '"');
      }

      /// The sizes of its blocks, and then those.
      void append_element(std::string &text) const
      {
        std::vector<Bytes> blocks((data.size() + compressed_block_size - 1) /
                                  compressed_block_size);
        const auto compress_block = [&](const std::size_t b)
        {
          const std::string_view raw =
            std::string_view(data).substr(b * compressed_block_size, compressed_block_size);
          uLongf size = compressBound(raw.size());
          blocks[b].resize(size);
          if (compress2(reinterpret_cast<Bytef *>(blocks[b].data()), &size,
                        reinterpret_cast<const Bytef *>(raw.data()), raw.size(),
                        Z_BEST_SPEED) != Z_OK)
            throw std::bad_alloc();
          blocks[b].resize(size);
        };
        parallel_for(blocks.size(), compress_block);

        Bytes sizes;
        for (const std::uint64_t size :
             {blocks.size(), compressed_block_size, data.size() % compressed_block_size})
          put(sizes, size);
        for (const Bytes &block : blocks)
          put(sizes, std::uint64_t(block.size()));
        text += "<DataArray" + attributes() + " format=\"binary\">";
        for (const Bytes &part : {sizes, join(blocks, "")})
          text += dealii::Utilities::encode_base64({part.begin(), part.end()});
        text += "</DataArray>\n";
      }
    };

    /// The points of a lattice, in the order of VTK's nodes. A mirrored cell swaps two directions,
    /// which turns it the right way out.
    std::vector<unsigned> nodes_in(const Rule &lattice, const bool is_mirrored)
    {
      const int order = int(lattice.n) - 1;
      std::map<LatticePoint, unsigned> numbers;
      for (const Position &x : quadrature(lattice).points)
        numbers.emplace(LatticePoint{int(std::lround(order * x[is_mirrored])),
                                     int(std::lround(order * x[!is_mirrored])),
                                     int(std::lround(order * x[2]))},
                        numbers.size());
      std::vector<unsigned> nodes;
      nodes.reserve(numbers.size());
      for (const LatticePoint &node :
           vtk_lattice(dimension(lattice.shape), n_modes(lattice.shape, 1), order))
        nodes.push_back(numbers.at(node));
      return nodes;
    }

    class Piece
    {
    public:
      Piece(const Snapshot &result, const Communicator &communicator) : formulas(result.fields)
      {
        const std::vector<Cell> &cells = result.cells;
        const auto n =
          unsigned(communicator.max(cells.empty() ? 0 : cells[0].solution.n_components));
        for (const DerivedField &field : formulas)
          derived.push_back({field.name, "Float64"});
        solution.n_components = n == 2 ? 3 : n; // ParaView's vectors have three
        gradient.n_components = 3 * n;
        for (std::size_t k = 0; k < result.cycle.eigenvalues.size(); ++k)
          eigenfunctions.push_back({mode_name(k), "Float64", solution.n_components});
        std::uint64_t number = communicator.sum_before(cells.size());
        for (const Cell &cell : cells)
          add(cell, std::int64_t(number++), int(communicator.rank()));
      }

      std::string file() const
      {
        std::vector<Group> all = groups();
        all.push_back({"Cells", {&connectivity, &offsets, &types}});
        std::string text = opening("UnstructuredGrid");
        text += concat("<Piece NumberOfPoints=\"", n_points, "\" NumberOfCells=\"",
                       types.data.size(), "\">\n");
        for (const Group &group : all)
        {
          text += "<" + group.name + ">\n";
          for (const Array *const array : group.arrays)
            array->append_element(text);
          text += "</" + group.name + ">\n";
        }
        text += "</Piece>\n" + closing("UnstructuredGrid");
        return text;
      }

      std::string index(const std::string &name, const unsigned n_ranks) const
      {
        std::string text = opening("PUnstructuredGrid");
        for (const Group &group : groups())
        {
          text += "<P" + group.name + ">\n";
          for (const Array *const array : group.arrays)
            text += "<PDataArray" + array->attributes() + "/>\n";
          text += "</P" + group.name + ">\n";
        }
        for (unsigned r = 0; r < n_ranks; ++r)
          text += concat("<Piece Source=\"", name, '.', r, ".vtu\"/>\n");
        return text + closing("PUnstructuredGrid");
      }

    private:
      struct Group
      {
        std::string name;
        std::vector<const Array *> arrays;
      };

      static std::string opening(const std::string &type)
      {
        return "<?xml version=\"1.0\"?>\n<VTKFile type=\"" + type +
               "\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\" "
               "compressor=\"vtkZLibDataCompressor\">\n<" +
               type + ">\n";
      }

      static std::string closing(const std::string &type)
      {
        return "</" + type + ">\n</VTKFile>\n";
      }

      /// The arrays that both a piece and the index list.
      std::vector<Group> groups() const
      {
        std::vector<const Array *> point_data = {&solution, &gradient};
        for (const std::vector<Array> *const arrays : {&derived, &eigenfunctions})
          for (const Array &array : *arrays)
            point_data.push_back(&array);
        return {{"PointData", point_data},
                {"CellData", {&degree, &reduction, &rank, &cell_number}},
                {"Points", {&points}}};
      }

      void add(const Cell &cell, const std::int64_t number, const int owner)
      {
        const unsigned n = 1 + std::max(highest(cell.degrees()),
                                        std::min(cell.geometry.degree,
                                                 cell.shape() == Shape::tetrahedron ? 3U : 6U));
        const MappedPoints lattice(cell.geometry, {cell.shape(), n, Rule::lattice});
        const Doubles state = state_at(lattice, cell.solution);
        const auto field = [&](const std::size_t c, const std::size_t k, const std::size_t q)
        {
          const bool exists = c < cell.solution.n_components && k <= lattice.space_dim;
          return exists ? state[(c * (1 + lattice.space_dim) + k) * lattice.size + q] : 0.;
        };
        for (std::size_t q = 0; q < lattice.size; ++q)
        {
          put(points.data, lattice.position(q));
          for (unsigned c = 0; c < solution.n_components; ++c)
            put(solution.data, field(c, 0, q));
          for (unsigned i = 0; i < gradient.n_components; ++i)
            put(gradient.data, field(i / 3, 1 + i % 3, q));
        }

        for (std::size_t k = 0; k < formulas.size(); ++k)
        {
          const auto formula = formulas[k].formulas.find(cell.material);
          for (const double value : formula != formulas[k].formulas.end()
                                      ? values_of(formula->second, lattice.size, lattice.x, state)
                                      : Doubles(lattice.size))
            put(derived[k].data, value);
        }

        for (std::size_t k = 0; k < eigenfunctions.size(); ++k)
        {
          Doubles values = cell.eigenfunctions.at(k).values.at(lattice.rule, false);
          values.resize(solution.n_components * lattice.size);
          for (std::size_t q = 0; q < lattice.size; ++q)
            for (std::size_t c = 0; c < solution.n_components; ++c)
              put(eigenfunctions[k].data, values[c * lattice.size + q]);
        }

        constexpr std::array<std::uint8_t, n_shapes> lagrange_types = {1, 68, 70, 72, 69, 71};
        const bool swaps = is_mirrored(cell.geometry);
        std::vector<unsigned> &nodes = node_orders[{n, swaps}];
        if (nodes.empty())
          nodes = nodes_in(lattice.rule, swaps);
        for (const unsigned node : nodes)
          put(connectivity.data, n_points + node);
        put(offsets.data, n_points + std::int64_t(lattice.size));
        put(types.data, lagrange_types[unsigned(cell.shape())]);
        put(degree.data, int(highest(cell.degrees())));
        put(reduction.data, cell.indicator.gain);
        put(rank.data, owner);
        put(cell_number.data, number);
        n_points += std::int64_t(lattice.size);
      }

      const std::vector<DerivedField> &formulas;
      std::vector<Array> derived, eigenfunctions;
      std::map<std::pair<unsigned, bool>, std::vector<unsigned>> node_orders;
      std::int64_t n_points = 0;
      Array points{"points", "Float64", 3}, solution{"solution", "Float64"},
        gradient{"gradient", "Float64"};
      Array connectivity{"connectivity", "Int64"}, offsets{"offsets", "Int64"},
        types{"types", "UInt8"};
      Array degree{"degree", "Int32"}, reduction{"predicted_reduction", "Float64"},
        rank{"rank", "Int32"}, cell_number{"cell", "Int64"};
    };
  } // namespace

  std::string vtu_text(const Snapshot &result)
  {
    return Piece(result, {}).file();
  }

  void write_solution(const std::filesystem::path &folder, const std::string &name,
                      const Snapshot &result, const Communicator &all)
  {
    const Piece piece(result, all);
    if (all.size() == 1)
      return write_file(folder / (name + ".vtu"), piece.file());
    all.together([&] { write_file(folder / concat(name, '.', all.rank(), ".vtu"), piece.file()); });
    all.on_root([&] { write_file(folder / (name + ".pvtu"), piece.index(name, all.size())); });
  }
} // namespace hpmin::internal
