#pragma once

#include "base/bytes.h"
#include "base/watch.h"

#include <mpi.h>

#include <functional>
#include <utility>
#include <vector>

namespace hpmin::internal
{
  /// The message for std::bad_alloc.
  inline const std::string out_of_memory =
    "the memory ran out. Use more memory or more nodes, or ask for fewer DoFs.";

  /// A count as MPI, Epetra and CHOLMOD take it. Throws a SolveError if it is too large for that.
  int to_int(std::uint64_t count, const char *items);

  /// A user's program with a serial triangulation need not start MPI.
  bool is_mpi_running();

  /// The collective operations that hpmin needs. With one rank, none of them calls MPI.
  class Communicator
  {
  public:
    /// One rank. MPI need not be initialised.
    Communicator() = default;
    explicit Communicator(MPI_Comm communicator);

    /// The same ranks. Their work in together() reports to the watch, and gives up if it says so.
    Communicator watched_by(Watch &watch) const;

    MPI_Comm get() const { return communicator; }
    unsigned rank() const { return my_rank; }
    unsigned size() const { return n_ranks; }
    bool is_root() const { return my_rank == 0; }

    double sum(double value) const;
    void sum(std::vector<double> &values) const { reduce(values.data(), values.size(), MPI_SUM); }
    double max(double value) const;
    void max(std::vector<double> &values) const { reduce(values.data(), values.size(), MPI_MAX); }
    double min(const double value) const { return -max(-value); }
    bool any(const bool condition) const { return max(condition) > 0; }

    /// The sum over the lower ranks.
    std::uint64_t sum_before(std::uint64_t value) const;

    Bytes broadcast(Bytes message, unsigned sender = 0) const;

    /// The value of the first rank that has the largest score. Values are what put() can write.
    template <typename T>
    T of_best(const double score, const T &value) const
    {
      const auto best = unsigned(min(score == max(score) ? rank() : size()));
      return ByteReader(broadcast(to_bytes(value), best)).get<T>();
    }

    /// The values of all ranks in their order, or only of those that share this one's memory.
    template <typename T>
    std::vector<T> gather(std::vector<T> values, const bool on_node = false) const
    {
      if (size() == 1)
        return values;
      Bytes bytes;
      for (const T &value : std::exchange(values, {}))
        put(bytes, value);
      bytes = gather_bytes(bytes, on_node);
      for (ByteReader reader(bytes); !reader.at_end();)
        reader.read(values.emplace_back());
      return values;
    }

    /// Sends lists[r] to rank r, and returns what each rank has sent to this one.
    template <typename T>
    std::vector<std::vector<T>> exchange(std::vector<std::vector<T>> lists) const
    {
      std::vector<Bytes> messages(size());
      for (unsigned r = 0; r < size(); ++r)
        if (r != rank() && !lists[r].empty())
          messages[r] = to_bytes(std::exchange(lists[r], {}));
      messages = exchange_bytes(messages);
      for (unsigned r = 0; r < size(); ++r)
        if (!messages[r].empty())
          ByteReader(std::exchange(messages[r], {})).read(lists[r]);
      return lists;
    }

    /// Hands the parts of all ranks to `take` on rank 0, in their order and in small pieces, so
    /// that no rank holds them all. `take` must not throw.
    void funnel(std::string_view part, const std::function<void(std::string_view)> &take) const;

    /// Runs work that does not communicate. If it throws on some ranks, every rank throws the
    /// exception of the first of them.
    void together(const std::function<void()> &work) const;

    /// Runs work on rank 0 alone, and shares its failure in the same way.
    void on_root(const std::function<void()> &work) const;

    /// Calls work(i) for all i < n on this rank's threads, and shares the failure of the first i.
    /// The calling thread joins the others once it has done `meanwhile`, which may be collective.
    void for_each(std::size_t n, const std::function<void(std::size_t)> &work,
                  const std::function<void()> &meanwhile = {}) const;

    /// The same on one thread.
    void in_turn(std::size_t n, const std::function<void(std::size_t)> &work) const;

    /// The results of such a loop on threads. They must not be of the type bool.
    template <typename Work>
    auto map(const std::size_t n, const Work &work) const
    {
      std::vector<std::invoke_result_t<Work, std::size_t>> results(n);
      for_each(n, [&](const std::size_t i) { results[i] = work(i); });
      return results;
    }

    /// Their sum over all ranks. It does not depend on the number of threads.
    double sum(std::size_t n, const std::function<double(std::size_t)> &term) const;

    /// The same for vectors of some length.
    std::vector<double> sums(std::size_t n, std::size_t length,
                             const std::function<std::vector<double>(std::size_t)> &term) const;

    /// The largest of them on all ranks, or minus infinity.
    double max(std::size_t n, const std::function<double(std::size_t)> &term) const;

    /// Throws GivenUp on all ranks if the watch of one asks for that.
    void poll() const;

    /// Not collective. Tells the watch, if there is one, what this rank is doing.
    void report(const char *task, std::size_t n_done = 0, std::size_t n_steps = 0) const;

  private:
    void reduce(double *values, std::size_t n, MPI_Op operation) const;
    Bytes gather_bytes(const Bytes &message, bool on_node) const;
    std::vector<Bytes> exchange_bytes(const std::vector<Bytes> &messages) const;

    MPI_Comm communicator = MPI_COMM_SELF;
    unsigned my_rank = 0;
    unsigned n_ranks = 1;
    Watch *watch = nullptr;
  };
} // namespace hpmin::internal
