#pragma once

// Values that are computed once and shared between threads.

#include "base/bytes.h"

#include <atomic>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <utility>

namespace hpmin::internal
{
  /// A value that is computed on first use.
  template <typename T>
  class Lazy
  {
  public:
    template <typename Make>
    const T &get(const Make &make) const
    {
      if (const T *const ready = published.load(std::memory_order_acquire))
        return *ready;
      const std::lock_guard<std::mutex> lock(mutex);
      if (!value)
        value.reset(new T(make())); // NOLINT(modernize-make-unique): T need not be movable
      published.store(value.get(), std::memory_order_release);
      return *value;
    }

  private:
    mutable std::atomic<const T *> published{nullptr};
    mutable std::unique_ptr<T> value;
    mutable std::mutex mutex;
  };

  /**
   * Results of a pure function, within a budget of memory. When the recent entries fill half of
   * it, those that were not asked for since the last such time are dropped.
   */
  template <typename T>
  class Memo
  {
  public:
    explicit Memo(const std::size_t budget) : budget(budget) {}

    /// `make` returns a pointer to the value, whose memory() is its size in bytes.
    template <typename Make>
    std::shared_ptr<const T> get(const Bytes &key, const Make &make) const
    {
      std::shared_ptr<const T> value;
      std::unique_lock<std::mutex> lock(mutex);
      if (const auto entry = recent.find(key); entry != recent.end())
        return entry->second;
      if (const auto entry = older.find(key); entry != older.end())
        value = entry->second;
      else
      {
        lock.unlock();
        value = make();
        lock.lock();
      }

      used += value->memory() + key.size();
      if (2 * used > budget)
      {
        older = std::exchange(recent, {});
        used = value->memory();
      }
      return recent.emplace(key, value).first->second;
    }

  private:
    std::size_t budget;
    mutable std::size_t used = 0;
    mutable std::unordered_map<Bytes, std::shared_ptr<const T>> recent, older;
    mutable std::mutex mutex;
  };
} // namespace hpmin::internal
