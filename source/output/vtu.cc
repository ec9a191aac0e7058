#include "output/vtu.h"

#include "base/files.h"
#include "base/text.h"
#include "integrals/density_values.h"

#include <deal.II/base/utilities.h>

namespace hpmin::internal
{
  namespace
  {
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

      void append_element(std::string &text) const
      {
        Bytes length;
        put(length, std::uint64_t(data.size()));
        std::vector<unsigned char> block(length.begin(), length.end());
        block.insert(block.end(), data.begin(), data.end());
        text += "<DataArray" + attributes() + " format=\"binary\">";
        text += dealii::Utilities::encode_base64(block);
        text += "</DataArray>\n";
      }
    };

    /// Those of a tetrahedron, positively oriented. In the coordinates i + j + k, j + k and k, each
    /// follows the edges of a cube to its far corner.
    std::vector<std::vector<unsigned>> lattice_tetrahedra(const unsigned n)
    {
      const auto number = [&](const std::array<unsigned, 3> &x)
      {
        const unsigned m = n - x[2], j = x[1] - x[2];
        return (n * (n + 1) * (n + 2) - m * (m + 1) * (m + 2)) / 6 + j * (2 * m + 1 - j) / 2 +
               x[0] - x[1];
      };
      std::vector<std::vector<unsigned>> cells;
      for (unsigned cube = 0; cube < power(n - 1, 3); ++cube)
        for (unsigned way = 0; way < 6; ++way)
        {
          std::array x = {cube % (n - 1), cube / (n - 1) % (n - 1), cube / (n - 1) / (n - 1)};
          std::vector<unsigned> corners;
          for (unsigned step = 0; step < 4 && x[0] >= x[1] && x[1] >= x[2]; ++step)
          {
            corners.push_back(number(x));
            ++x[(way + (way < 3 ? step : 2 * step)) % 3];
          }
          if (corners.size() == 4 && way >= 3)
            std::swap(corners[0], corners[1]);
          if (corners.size() == 4)
            cells.push_back(std::move(corners));
        }
      return cells;
    }

    /// The small cells of a lattice with n points a direction, as indices of its points.
    std::vector<std::vector<unsigned>> lattice_cells(const Shape shape, const unsigned n)
    {
      if (shape == Shape::tetrahedron)
        return lattice_tetrahedra(n);
      std::vector<std::vector<unsigned>> cells;
      if (shape == Shape::triangle)
      {
        for (unsigned j = 0, p = 0; j + 1 < n; ++j, ++p)
          for (unsigned i = 0; i + j + 1 < n; ++i, ++p)
          {
            cells.push_back({p, p + 1, p + n - j});
            if (i + j + 2 < n)
              cells.push_back({p + 1, p + 1 + n - j, p + n - j});
          }
        return cells;
      }
      for (unsigned p = 0; p < power(n, dimension(shape)); ++p)
        if (p % n + 1 < n && p / n % n + 1 < n && p / (n * n) + 1 < n)
        {
          const unsigned q = p + n * n;
          cells.push_back({p, p + 1, p + n + 1, p + n, q, q + 1, q + n + 1, q + n});
          cells.back().resize(n_modes(shape, 1));
        }
      return cells;
    }

    class Piece
    {
    public:
      Piece(const std::vector<Cell> &cells, const unsigned n, const std::size_t n_eigenfunctions,
            const std::vector<DerivedField> &formulas, const Communicator &communicator)
        : formulas(formulas)
      {
        for (const DerivedField &field : formulas)
          derived.push_back({field.name, "Float64"});
        solution.n_components = n == 2 ? 3 : n; // ParaView's vectors have three
        gradient.n_components = 3 * n;
        for (std::size_t k = 0; k < n_eigenfunctions; ++k)
          eigenfunctions.push_back({mode_name(k), "Float64", solution.n_components});
        std::uint64_t number = communicator.sum_before(cells.size());
        for (const Cell &cell : cells)
          add(cell, std::int64_t(number++), int(communicator.rank()));
      }

      /// The text can take hundreds of megabytes, so it is built in place.
      std::string file() const
      {
        std::vector<Group> all = groups();
        all.push_back({"Cells", {&connectivity, &offsets, &types}});
        std::size_t room = 1024; // for the tags
        for (const Group &group : all)
          for (const Array *const array : group.arrays)
            room += 128 + array->name.size() + array->data.size() / 3 * 4;

        std::string text = opening("UnstructuredGrid");
        text.reserve(room);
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
               "\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<" + type +
               ">\n";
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

        constexpr std::array<std::uint8_t, n_shapes> vtk_types = {1, 3, 9, 12, 5, 10};
        const bool swaps = is_mirrored(cell.geometry);
        if (lattices[n].empty())
          lattices[n] = lattice_cells(cell.shape(), n);
        for (const std::vector<unsigned> &corners : lattices[n])
        {
          for (std::size_t v = 0; v < corners.size(); ++v)
            put(connectivity.data, n_points + corners[swaps && v < 2 ? 1 - v : v]);
          put(offsets.data, std::int64_t(connectivity.data.size() / 8));
          put(types.data, vtk_types[unsigned(cell.shape())]);
          put(degree.data, int(highest(cell.degrees())));
          put(reduction.data, cell.indicator.gain);
          put(rank.data, owner);
          put(cell_number.data, number);
        }
        n_points += std::int64_t(lattice.size);
      }

      const std::vector<DerivedField> &formulas;
      std::vector<Array> derived, eigenfunctions;
      std::map<unsigned, std::vector<std::vector<unsigned>>> lattices; ///< by n
      std::int64_t n_points = 0;
      Array points{"points", "Float64", 3}, solution{"solution", "Float64"},
        gradient{"gradient", "Float64"};
      Array connectivity{"connectivity", "Int64"}, offsets{"offsets", "Int64"},
        types{"types", "UInt8"};
      Array degree{"degree", "Int32"}, reduction{"predicted_reduction", "Float64"},
        rank{"rank", "Int32"}, cell_number{"cell", "Int64"};
    };
  } // namespace

  void write_solution(const std::filesystem::path &folder, const std::string &name,
                      const Snapshot &result, const std::vector<DerivedField> &fields,
                      const Communicator &all)
  {
    const std::vector<Cell> &cells = result.cells;
    const auto n_components = unsigned(all.max(cells.empty() ? 0 : cells[0].solution.n_components));
    const Piece piece(cells, n_components, result.cycle.eigenvalues.size(), fields, all);
    if (all.size() == 1)
      return write_file(folder / (name + ".vtu"), piece.file());
    all.together([&] { write_file(folder / concat(name, '.', all.rank(), ".vtu"), piece.file()); });
    all.on_root([&] { write_file(folder / (name + ".pvtu"), piece.index(name, all.size())); });
  }
} // namespace hpmin::internal
