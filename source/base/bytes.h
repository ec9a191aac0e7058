#pragma once

// Flat messages between ranks, and the records of checkpoints.

#include <hpmin/exceptions.h>

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

namespace hpmin::internal
{
  using Bytes = std::string;

  /// Appends plain values.
  template <typename... T>
  void put(Bytes &bytes, const T &...values)
  {
    static_assert((std::is_trivially_copyable_v<T> && ...));
    (bytes.append(reinterpret_cast<const char *>(&values), sizeof values), ...);
  }

  /// Appends a string or a vector of plain values, after its length.
  template <typename Sequence>
  void put_sequence(Bytes &bytes, const Sequence &values)
  {
    put(bytes, std::uint64_t(values.size()));
    bytes.append(reinterpret_cast<const char *>(values.data()),
                 values.size() * sizeof(typename Sequence::value_type));
  }

  /// Takes back what put() and put_sequence() appended, in the same order.
  class ByteReader
  {
  public:
    explicit ByteReader(const std::string_view bytes) : rest(bytes) {}

    bool at_end() const { return rest.empty(); }

    template <typename T>
    T get()
    {
      T value{};
      std::memcpy(&value, take(1, sizeof value), sizeof value);
      return value;
    }

    template <typename... T>
    void read(T &...values)
    {
      ((values = get<T>()), ...);
    }

    template <typename Sequence>
    Sequence get_sequence()
    {
      constexpr std::size_t item_size = sizeof(typename Sequence::value_type);
      const auto n = get<std::uint64_t>();
      const char *const first = take(n, item_size);
      Sequence values(n, typename Sequence::value_type());
      if (n > 0)
        std::memcpy(values.data(), first, n * item_size);
      return values;
    }

  private:
    const char *take(const std::uint64_t n, const std::size_t item_size)
    {
      if (n > rest.size() / item_size)
        throw InputError("a record ends too early");
      const char *const first = rest.data();
      rest.remove_prefix(n * item_size);
      return first;
    }

    std::string_view rest;
  };

  /// FNV-1a. Unlike std::hash, it is the same on every platform and in every release.
  inline std::uint64_t stable_hash(const std::string_view bytes)
  {
    std::uint64_t hash = 14695981039346656037ULL;
    for (const char c : bytes)
      hash = (hash ^ static_cast<unsigned char>(c)) * 1099511628211ULL;
    return hash ^ (hash >> 32);
  }
} // namespace hpmin::internal
