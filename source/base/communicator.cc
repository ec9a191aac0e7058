#include "base/communicator.h"

#include "base/dense.h"
#include "base/text.h"
#include "base/threads.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    using Sizes = std::vector<std::uint64_t>;

    std::uint64_t total(const Sizes &sizes)
    {
      return std::accumulate(sizes.begin(), sizes.end(), std::uint64_t(0));
    }

    /// The parts of a buffer, as MPI wants them. Their total must fit an int.
    struct Layout
    {
      explicit Layout(const Sizes &sizes) : sizes(sizes.begin(), sizes.end()), starts(sizes.size())
      {
        std::exclusive_scan(this->sizes.begin(), this->sizes.end(), starts.begin(), 0);
      }

      std::vector<int> sizes, starts;
    };

    /// Describes messages to MPI where they lie, so that they need not be copied into one buffer.
    struct InPlace
    {
      explicit InPlace(const std::vector<Bytes> &messages)
        : counts(messages.size()), types(messages.size(), MPI_CHAR)
      {
        for (unsigned r = 0; r < messages.size(); ++r)
          if (const int size = int(messages[r].size()); size > 0)
          {
            MPI_Aint address = 0;
            MPI_Get_address(messages[r].data(), &address);
            MPI_Type_create_hindexed(1, &size, &address, MPI_CHAR, &types[r]);
            MPI_Type_commit(&types[r]);
            counts[r] = 1;
          }
      }

      InPlace(const InPlace &) = delete;
      InPlace &operator=(const InPlace &) = delete;

      ~InPlace()
      {
        for (std::size_t r = 0; r < types.size(); ++r)
          if (counts[r] > 0)
            MPI_Type_free(&types[r]);
      }

      std::vector<int> counts;
      std::vector<MPI_Datatype> types;
    };

  } // namespace

  int to_int(const std::uint64_t count, const char *items)
  {
    constexpr int limit = std::numeric_limits<int>::max();
    if (count > std::uint64_t(limit))
      throw SolveError(concat("the problem is too large: there are ", count, ' ', items,
                              ", and at most ", limit, " can be counted. Ask for fewer DoFs."));
    return int(count);
  }

  bool is_mpi_running()
  {
    int initialised = 0;
    MPI_Initialized(&initialised);
    return initialised != 0;
  }

  Communicator::Communicator(const MPI_Comm communicator) : communicator(communicator)
  {
    int rank = 0, size = 1;
    if (is_mpi_running())
    {
      MPI_Comm_rank(communicator, &rank);
      MPI_Comm_size(communicator, &size);
    }
    my_rank = rank;
    n_ranks = size;
  }

  Communicator Communicator::watched_by(Watch &watch) const
  {
    Communicator watched = *this;
    watched.watch = &watch;
    return watched;
  }

  void Communicator::reduce(double *const values, const std::size_t n, const MPI_Op operation) const
  {
    if (n_ranks > 1)
      MPI_Allreduce(MPI_IN_PLACE, values, to_int(n, "numbers in one message"), MPI_DOUBLE,
                    operation, communicator);
  }

  double Communicator::sum(double value) const
  {
    reduce(&value, 1, MPI_SUM);
    return value;
  }

  double Communicator::max(double value) const
  {
    reduce(&value, 1, MPI_MAX);
    return value;
  }

  std::uint64_t Communicator::sum_before(const std::uint64_t value) const
  {
    std::uint64_t inclusive = value;
    if (n_ranks > 1)
      MPI_Scan(&value, &inclusive, 1, MPI_UINT64_T, MPI_SUM, communicator);
    return inclusive - value;
  }

  Bytes Communicator::broadcast(Bytes message, const unsigned sender) const
  {
    if (n_ranks == 1)
      return message;
    std::uint64_t size = message.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, int(sender), communicator);
    const int count = to_int(size, "bytes in one message");
    message.resize(size);
    MPI_Bcast(message.data(), count, MPI_CHAR, int(sender), communicator);
    return message;
  }

  Bytes Communicator::gather_bytes(const Bytes &message, const bool on_node) const
  {
    if (on_node)
    {
      MPI_Comm node = MPI_COMM_NULL;
      MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
      Bytes all = Communicator(node).gather_bytes(message, false);
      MPI_Comm_free(&node);
      return all;
    }
    const std::uint64_t size = message.size();
    Sizes sizes(n_ranks);
    MPI_Allgather(&size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, communicator);
    Bytes all(to_int(total(sizes), "bytes that every rank must hold"), '\0');
    const Layout layout(sizes);
    MPI_Allgatherv(message.data(), int(size), MPI_CHAR, all.data(), layout.sizes.data(),
                   layout.starts.data(), MPI_CHAR, communicator);
    return all;
  }

  std::vector<Bytes> Communicator::exchange_bytes(const std::vector<Bytes> &messages) const
  {
    std::vector<Bytes> received(n_ranks);
    if (n_ranks == 1)
      return received;
    Sizes sizes(n_ranks), incoming_sizes(n_ranks);
    for (unsigned r = 0; r < n_ranks; ++r)
      sizes[r] = messages[r].size();
    MPI_Alltoall(sizes.data(), 1, MPI_UINT64_T, incoming_sizes.data(), 1, MPI_UINT64_T,
                 communicator);
    to_int(std::uint64_t(max(double(total(sizes)))), "bytes that one rank sends to the others");
    for (unsigned r = 0; r < n_ranks; ++r)
      received[r].resize(incoming_sizes[r]);

    const InPlace out(messages), in(received);
    const std::vector<int> zeros(n_ranks);
    MPI_Alltoallw(MPI_BOTTOM, out.counts.data(), zeros.data(), out.types.data(), MPI_BOTTOM,
                  in.counts.data(), zeros.data(), in.types.data(), communicator);
    return received;
  }

  void Communicator::funnel(const std::string_view part,
                            const std::function<void(std::string_view)> &take) const
  {
    if (is_root())
      take(part);
    if (n_ranks == 1)
      return;

    // On a copy of the communicator, these messages cannot be taken for the user's. A rank sends
    // only when rank 0 is ready for it, and ends with a piece that is not full.
    constexpr std::size_t piece_size = 1 << 22;
    MPI_Comm own = MPI_COMM_NULL;
    MPI_Comm_dup(communicator, &own);
    Bytes piece;
    for (int sender = 1; sender < int(n_ranks) && is_root(); ++sender)
    {
      MPI_Send(nullptr, 0, MPI_CHAR, sender, 0, own);
      for (int size = piece_size; size == piece_size;)
      {
        MPI_Status status;
        MPI_Probe(sender, 0, own, &status);
        MPI_Get_count(&status, MPI_CHAR, &size);
        piece.resize(size);
        MPI_Recv(piece.data(), size, MPI_CHAR, sender, 0, own, MPI_STATUS_IGNORE);
        take(piece);
      }
    }
    if (!is_root())
    {
      MPI_Recv(nullptr, 0, MPI_CHAR, 0, 0, own, MPI_STATUS_IGNORE);
      for (std::size_t first = 0; first <= part.size(); first += piece_size)
        MPI_Send(part.data() + first, int(std::min(piece_size, part.size() - first)), MPI_CHAR, 0,
                 0, own);
    }
    MPI_Comm_free(&own);
  }

  void Communicator::together(const std::function<void()> &work) const
  {
    const WatchScope scope(watch);
    if (n_ranks == 1)
      return work();

    Bytes failure; // a letter for the kind, then the message
    try
    {
      work();
    }
    catch (const GivenUp &)
    {
      failure = "G";
    }
    catch (const InputError &error)
    {
      failure = Bytes("I") + error.what();
    }
    catch (const std::bad_alloc &)
    {
      failure = "S" + out_of_memory;
    }
    catch (const std::exception &error)
    {
      failure = Bytes("S") + error.what();
    }

    const auto first = unsigned(min(failure.empty() ? n_ranks : my_rank));
    if (first == n_ranks)
      return;
    failure = broadcast(failure, first);
    if (failure[0] == 'G')
      throw GivenUp();
    if (failure[0] == 'I')
      throw InputError(failure.substr(1));
    throw SolveError(failure.substr(1));
  }

  void Communicator::on_root(const std::function<void()> &work) const
  {
    together(is_root() ? work : [] {});
  }

  void Communicator::for_each(const std::size_t n, const std::function<void(std::size_t)> &work,
                              const std::function<void()> &meanwhile) const
  {
    SharedLoop loop(n, work, watch ? watch : WatchScope::current());
    loop.run(meanwhile);
    together([&] { loop.pass_on_failure(); });
  }

  void Communicator::in_turn(const std::size_t n,
                             const std::function<void(std::size_t)> &work) const
  {
    together(
      [&]
      {
        for (std::size_t i = 0; i < n; ++i, internal::poll())
          work(i);
      });
  }

  double Communicator::sum(const std::size_t n,
                           const std::function<double(std::size_t)> &term) const
  {
    return sum(internal::sum(map(n, term)));
  }

  Doubles Communicator::sums(const std::size_t n, const std::size_t length,
                             const std::function<Doubles(std::size_t)> &term) const
  {
    std::vector<long double> exact(length); // the energy is wanted to its last digit
    for (const Doubles &part : map(n, term))
      std::transform(part.begin(), part.end(), exact.begin(), exact.begin(), std::plus<>());
    Doubles totals(exact.begin(), exact.end());
    sum(totals);
    return totals;
  }

  double Communicator::max(const std::size_t n,
                           const std::function<double(std::size_t)> &term) const
  {
    const Doubles terms = map(n, term);
    return max(n == 0 ? -HUGE_VAL : largest(terms));
  }

  void Communicator::poll() const
  {
    if (watch)
      together(internal::poll);
  }

  void Communicator::report(const char *task, const std::size_t n_done,
                            const std::size_t n_steps) const
  {
    if (!watch)
      return;
    watch->task = task;
    watch->n_done = n_done;
    watch->n_steps = n_steps;
  }
} // namespace hpmin::internal
