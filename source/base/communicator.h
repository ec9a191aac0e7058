#pragma once

#include "base/bytes.h"
#include "base/watch.h"

#include <mpi.h>

#include <functional>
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
    double max(double value) const;
    double min(const double value) const { return -max(-value); }
    bool any(const bool condition) const { return max(condition) > 0; }

    /// The first of the ranks that have the largest value.
    unsigned rank_of_largest(const double value) const
    {
      return unsigned(min(value == max(value) ? rank() : size()));
    }

    /// The sum over the lower ranks.
    std::uint64_t sum_before(std::uint64_t value) const;

    Bytes broadcast(Bytes message, unsigned sender = 0) const;

    /// The messages of all ranks, joined in the order of the ranks.
    Bytes all_gather(Bytes message) const;

    /// Those of the ranks that share this one's memory.
    Bytes gather_on_node(Bytes message) const;

    /// The same as all_gather() for values that put() can write.
    template <typename T>
    std::vector<T> gather_values(const std::vector<T> &own) const
    {
      Bytes bytes;
      for (const T &value : own)
        put(bytes, value);
      bytes = all_gather(std::move(bytes));
      std::vector<T> values;
      for (ByteReader reader(bytes); !reader.at_end();)
        values.push_back(reader.get<T>());
      return values;
    }

    /// Sends messages[r] to rank r, and returns what each rank sent to this one. A message is
    /// Bytes, or a vector of doubles.
    template <typename Message>
    std::vector<Message> exchange(std::vector<Message> messages) const;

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

    /// Throws GivenUp on all ranks if the watch of one asks for that.
    void poll() const;

    /// Not collective. Tells the watch, if there is one, what this rank is doing.
    void report(const char *task, std::size_t n_done = 0, std::size_t n_steps = 0) const;

  private:
    MPI_Comm communicator = MPI_COMM_SELF;
    unsigned my_rank = 0;
    unsigned n_ranks = 1;
    Watch *watch = nullptr;
  };
} // namespace hpmin::internal
