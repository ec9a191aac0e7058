#pragma once

// Flat messages between ranks, and the records of checkpoints.

#include <hpmin/exceptions.h>

#include <cstdint>

#include <string>
#include <string_view>
#include <tuple>

namespace hpmin::internal
{
  using Bytes = std::string;

  /// A class with `fields()`, which ties its members, is written as these.
  template <typename T, typename = void>
  inline constexpr bool has_fields = false;
  template <typename T>
  inline constexpr bool has_fields<T, std::void_t<decltype(std::declval<T &>().fields())>> = true;

  template <typename T, typename = void>
  inline constexpr bool is_tuple = false;
  template <typename T>
  inline constexpr bool is_tuple<T, std::void_t<decltype(std::tuple_size<T>::value)>> = true;

  /// Appends a plain value, a tuple, a class with fields, or a string or a vector after its length.
  template <typename T>
  void put(Bytes &bytes, const T &value)
  {
    if constexpr (has_fields<T>)
      put(bytes, const_cast<T &>(value).fields());
    else if constexpr (is_tuple<T> && !std::is_trivially_copyable_v<T>)
      std::apply([&](const auto &...parts) { (put(bytes, parts), ...); }, value);
    else if constexpr (std::is_trivially_copyable_v<T>)
      bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
    else if constexpr (std::is_trivially_copyable_v<typename T::value_type>)
    {
      put(bytes, std::uint64_t(value.size()));
      bytes.append(reinterpret_cast<const char *>(value.data()), value.size() * sizeof value[0]);
    }
    else
    {
      put(bytes, std::uint64_t(value.size()));
      for (const auto &item : value)
        put(bytes, item);
    }
  }

  template <typename... T>
  Bytes to_bytes(const T &...values)
  {
    Bytes bytes;
    (put(bytes, values), ...);
    return bytes;
  }

  /// Takes back what put() has appended, in the same order.
  class ByteReader
  {
  public:
    explicit ByteReader(const std::string_view bytes) : rest(bytes) {}

    bool at_end() const { return rest.empty(); }

    template <typename... T>
    void read(T &...values)
    {
      (read_one(values), ...);
    }

    template <typename T>
    T get()
    {
      T value{};
      read(value);
      return value;
    }

  private:
    template <typename T>
    void read_one(T &value)
    {
      const auto read_all = [&](auto &...parts) { read(parts...); };
      if constexpr (has_fields<T>)
        std::apply(read_all, value.fields());
      else if constexpr (is_tuple<T> && !std::is_trivially_copyable_v<T>)
        std::apply(read_all, value);
      else if constexpr (std::is_trivially_copyable_v<T>)
        take(&value, sizeof value);
      else
      {
        value.resize(checked(get<std::uint64_t>()));
        if constexpr (std::is_trivially_copyable_v<typename T::value_type>)
          take(value.data(), value.size() * sizeof value[0]);
        else
          for (auto &item : value)
            read(item);
      }
    }

    std::size_t checked(const std::uint64_t size) const
    {
      if (size > rest.size())
        throw InputError("a record ends too early");
      return size;
    }

    void take(void *const target, const std::size_t size)
    {
      rest.remove_prefix(rest.copy(static_cast<char *>(target), checked(size)));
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
