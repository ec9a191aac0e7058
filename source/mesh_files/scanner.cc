#include "mesh_files/scanner.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::string_view blanks = " \t\r\n\f\v";

    /// Second-order hexahedra have 8 nodes for each cell.
    constexpr std::size_t max_items = 10 * max_coarse_cells;
  } // namespace

  void Scanner::fail(const std::string &message) const
  {
    const auto line = 1 + std::count(bytes.begin(), bytes.begin() + last, '\n');
    throw InputError(binary ? concat(origin, ": byte ", last, ": ", message)
                            : concat(origin, ':', line, ": ", message));
  }

  bool Scanner::at_end()
  {
    return peek_word().empty();
  }

  std::string_view Scanner::peek_word()
  {
    const std::size_t first = std::min(bytes.find_first_not_of(blanks, at), bytes.size());
    return bytes.substr(first, bytes.find_first_of(blanks, first) - first);
  }

  std::string_view Scanner::word()
  {
    const std::string_view result = peek_word();
    if (result.empty())
      fail("the file ends too early. Export or copy it again.");
    last = result.data() - bytes.data();
    at = last + result.size();
    return result;
  }

  std::string_view Scanner::line()
  {
    const std::string_view result = bytes.substr(at, bytes.find('\n', at) - at);
    at = std::min(at + result.size() + 1, bytes.size());
    return trim(result);
  }

  std::string_view Scanner::whole_line()
  {
    word();
    at = last;
    return line();
  }

  void Scanner::skip_past(const std::string_view text)
  {
    const std::size_t found = bytes.find(text, at);
    if (found == std::string_view::npos)
      fail(concat('\'', printable(text), "' is missing. Export or copy the file again."));
    at = found + text.size();
  }

  void Scanner::skip(const std::size_t n_bytes)
  {
    if (n_bytes > bytes.size() - at)
      fail("the file ends too early. Export or copy it again.");
    last = at;
    at += n_bytes;
  }

  std::uint64_t Scanner::raw(const unsigned size)
  {
    skip(size);
    std::uint64_t value = 0;
    for (unsigned i = 0; i < size; ++i)
      value |= std::uint64_t(static_cast<unsigned char>(bytes[last + i]))
               << 8 * (swap_bytes ? size - 1 - i : i);
    return value;
  }

  double Scanner::real(const unsigned size)
  {
    if (!binary)
    {
      const std::string_view text = word();
      if (const auto value = to_number(text))
        return *value;
      fail(concat("expected a finite number, but found '", printable(text), "'. ",
                  text.find(',') < text.size()
                    ? "Write decimal points, not commas."
                    : "Check the counts above, or export the file again."));
    }
    const std::uint64_t bits = raw(size);
    const auto low_bits = std::uint32_t(bits);
    double value = 0;
    float single = 0;
    std::memcpy(&value, &bits, sizeof value);
    std::memcpy(&single, &low_bits, sizeof single);
    if (!std::isfinite(size == 4 ? single : value))
      fail("this number is not finite. Export the file again.");
    return size == 4 ? single : value;
  }

  std::int64_t Scanner::integer(const unsigned size)
  {
    if (binary)
    {
      const std::uint64_t sign = is_unsigned ? 0 : std::uint64_t(1) << (8 * size - 1);
      return std::int64_t((raw(size) ^ sign) - sign);
    }
    const double value = real();
    if (value != std::floor(value) || std::abs(value) > 1e18)
      fail(concat("expected a whole number, but found ", value,
                  ". Check the counts above, or export the file again."));
    return std::int64_t(value);
  }

  std::size_t Scanner::count(const char *items, const unsigned size)
  {
    const std::int64_t n = integer(size);
    if (n > std::int64_t(max_items))
      fail(concat("the file declares ", n, ' ', items, ", above the limit of ", max_items,
                  ". Start from a coarser mesh."));
    if (n < 0 || std::size_t(n) > bytes.size() - at)
      fail(concat("the file declares ", n, ' ', items,
                  ", but cannot hold that many. Export or copy it again."));
    return n;
  }

  unsigned Scanner::tag(const unsigned size)
  {
    const std::int64_t value = integer(size);
    if (value < -1000000000 || value > 1000000000)
      fail("the number of a part may be at most 1,000,000,000. Renumber the parts.");
    return std::abs(value); // the sign is an orientation
  }

  std::string name_cells(const std::vector<OtherCells> &table, const char *format,
                         const std::int64_t code)
  {
    const char *name = "cells of an unknown kind";
    for (const OtherCells &cells : table)
      for (const auto &[first, last] : cells.codes)
        if (first <= code && code <= last)
          name = cells.name;
    return concat(name, " (", format, "'s type ", code, ')');
  }

  void RawMeshReader::refuse_cells(const std::string &cells) const
  {
    in.fail(cells +
            " are not supported. Mesh the domain with lines, triangles, quadrilaterals, "
            "tetrahedra, pyramids, prisms or hexahedra of order 1 or 2. In a Gmsh file, complete "
            "ones may have an order up to 5.");
  }

  void RawMeshReader::add_node(const std::int64_t label, const Position &x)
  {
    if (!node_of.try_emplace(label, mesh.nodes.size()).second)
      in.fail(concat("node ", label, " is defined twice. Export the file again."));
    if (!(norm(x) <= max_coordinate))
      in.fail("coordinates may be at most 1e50. Choose other units.");
    mesh.nodes.push_back(x);
  }

  void RawMeshReader::read_element(const ElementType &type, const std::int64_t label,
                                   std::vector<unsigned> tags, const unsigned size)
  {
    std::vector<unsigned> nodes;
    for (unsigned i = 0; i < type.n_nodes; ++i)
    {
      const std::int64_t node = in.integer(size);
      const auto entry = node_of.find(node);
      if (entry == node_of.end())
        in.fail(concat("element ", label, " uses node ", node,
                       ", which the file does not define. Export the file again."));
      nodes.push_back(entry->second);
    }
    add_element(type, label, std::move(tags), nodes);
  }

  RawMesh::Array *RawMeshReader::announce_array(const std::string &name,
                                                const std::size_t n_components)
  {
    RawMesh::Array &array = mesh.cell_data[name];
    if (wanted.count(folded(name)) == 0)
      return nullptr;
    if (n_components < 1 || n_components > 9 ||
        (array.n_components > 0 && array.n_components != n_components))
      in.fail(concat("the array '", printable(name),
                     "' must have 1 to 9 numbers for each cell. Save it that way."));
    array.n_components = n_components;
    return &array;
  }

  void RawMeshReader::add_element(const ElementType &type, const std::int64_t label,
                                  std::vector<unsigned> tags, const std::vector<unsigned> &nodes)
  {
    const auto pick = [&](const std::string_view digits)
    {
      std::vector<unsigned> picked;
      for (const char digit : digits)
        picked.push_back(nodes[digit - '0']);
      return picked;
    };

    if (mesh.elements.size() == max_coarse_cells)
      in.fail(concat("the mesh has more than the limit of ", max_coarse_cells,
                     " elements. Start from a coarser one."));
    mesh.elements.push_back({type.dim, pick(type.corners), std::move(tags), std::size_t(label)});
    for (std::size_t i = 0; i < type.lattice.size(); ++i)
    {
      mesh.elements.back().order = type.lattice[1][0];
      mesh.elements.back().lattice.emplace_back(nodes[i], type.lattice[i]);
    }
    std::string_view rest = type.middles;
    for (std::size_t node = type.corners.size(); node < type.n_nodes && !rest.empty(); ++node)
    {
      const std::string_view digits = rest.substr(0, rest.find(' '));
      mesh.middles[vertex_set(pick(digits))] = nodes[node];
      rest.remove_prefix(std::min(digits.size() + 1, rest.size()));
    }
  }
} // namespace hpmin::internal
