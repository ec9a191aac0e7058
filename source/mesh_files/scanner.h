#pragma once

#include "mesh/raw_mesh.h"

#include <string_view>
#include <unordered_map>

namespace hpmin::internal
{
  /// Reads the words and numbers of a mesh file, in text or in binary, and knows where it is.
  class Scanner
  {
  public:
    Scanner(std::string_view bytes, std::string origin) : bytes(bytes), origin(std::move(origin)) {}

    /// Throws an InputError that names the file and the line of the last item.
    [[noreturn]] void fail(const std::string &message) const;

    bool at_end();
    std::string_view word();
    std::string_view peek_word();

    /// The rest of the current line. The scanner moves to the start of the next.
    std::string_view line();

    /// The next line that is not blank, which then is the last item.
    std::string_view whole_line();

    /// Moves behind the next place where the text stands.
    void skip_past(std::string_view text);

    /// The bytes that have not been read yet.
    std::string_view rest() const { return bytes.substr(at); }
    void skip(std::size_t n_bytes);

    /// In binary mode, `size` is the number of bytes.
    double real(unsigned size = 8);
    std::int64_t integer(unsigned size = 4);

    /// A number of items that follow. It is checked against the limit and the bytes that are left.
    std::size_t count(const char *items, unsigned size = 4);

    /// The number of a part.
    unsigned tag(unsigned size = 4);

    bool binary = false;
    bool swap_bytes = false;
    bool is_unsigned = false; ///< of binary integers

  private:
    std::uint64_t raw(unsigned size);

    std::string_view bytes;
    std::string origin;
    std::size_t at = 0, last = 0;
  };

  /// How a file format orders the nodes of an element.
  struct ElementType
  {
    unsigned dim;
    unsigned n_nodes;
    std::string_view corners; ///< the nodes that are our vertices 0, 1, ..., one digit each
    std::string_view middles; ///< for the nodes after the corners: those they are the middle of

    /// Above the second order, the places of all nodes.
    std::vector<LatticePoint> lattice = {};
  };

  /// What a format's numbers for cells that we cannot use stand for.
  struct OtherCells
  {
    const char *name;
    std::vector<std::pair<int, int>> codes; ///< ranges, with both ends
  };

  /// Such as "polygons (Gmsh's type 34)".
  std::string name_cells(const std::vector<OtherCells> &table, const char *format,
                         std::int64_t code);

  /// Collects nodes and elements under the numbers that a file gives them.
  class RawMeshReader
  {
  public:
    /// Of the cell data, only the `wanted` arrays are read.
    RawMeshReader(const std::string_view bytes, const std::string &origin,
                  const ArrayNames &wanted = {})
      : in(bytes, origin), wanted(wanted)
    {
      mesh.origin = origin;
    }

    /// Takes a file's title or comment. meshio numbers the sets that it converts from 0.
    void note_writer(const std::string_view title)
    {
      mesh.counts_groups_from_zero |= title.find("by meshio") < title.size();
    }

    /// Reads the three coordinates.
    void read_node(const std::int64_t label) { add_node(label, {in.real(), in.real(), in.real()}); }
    void add_node(std::int64_t label, const Position &x);

    /// `cells` is a plural, such as "polygons".
    [[noreturn]] void refuse_cells(const std::string &cells) const;

    /// Reads the labels of the nodes.
    void read_element(const ElementType &type, std::int64_t label, std::vector<unsigned> tags,
                      unsigned size = 4);

    /// For nodes by their places in the mesh.
    void add_element(const ElementType &type, std::int64_t label, std::vector<unsigned> tags,
                     const std::vector<unsigned> &nodes);

    /// Notes that the file has an array of cell data. Returns it if it is wanted.
    RawMesh::Array *announce_array(const std::string &name, std::size_t n_components);

    Scanner in;
    RawMesh mesh;

  private:
    const ArrayNames wanted;
    std::unordered_map<std::int64_t, unsigned> node_of;
  };
} // namespace hpmin::internal
