#include "base/communicator.h"

#include "base/threads.h"

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// The start of each part, and at the end the total.
    std::vector<int> starts(const std::vector<int> &sizes)
    {
      std::vector<int> result(sizes.size() + 1);
      std::partial_sum(sizes.begin(), sizes.end(), result.begin() + 1);
      return result;
    }
  } // namespace

  Communicator::Communicator(const MPI_Comm communicator) : communicator(communicator)
  {
    int initialised = 0, rank = 0, size = 1;
    MPI_Initialized(&initialised);
    if (initialised)
    {
      MPI_Comm_rank(communicator, &rank);
      MPI_Comm_size(communicator, &size);
    }
    my_rank = rank;
    n_ranks = size;
  }

  double Communicator::sum(double value) const
  {
    if (n_ranks > 1)
      MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, communicator);
    return value;
  }

  double Communicator::max(double value) const
  {
    if (n_ranks > 1)
      MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, communicator);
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
    int size = int(message.size());
    MPI_Bcast(&size, 1, MPI_INT, int(sender), communicator);
    message.resize(size);
    MPI_Bcast(message.data(), size, MPI_CHAR, int(sender), communicator);
    return message;
  }

  Bytes Communicator::all_gather(Bytes message) const
  {
    if (n_ranks == 1)
      return message;
    const int size = int(message.size());
    std::vector<int> sizes(n_ranks);
    MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator);
    const std::vector<int> offsets = starts(sizes);
    Bytes all(offsets.back(), '\0');
    MPI_Allgatherv(message.data(), size, MPI_CHAR, all.data(), sizes.data(), offsets.data(),
                   MPI_CHAR, communicator);
    return all;
  }

  std::vector<Bytes> Communicator::exchange(std::vector<Bytes> messages) const
  {
    if (n_ranks == 1)
      return messages;
    std::vector<Bytes> received(n_ranks);
    received[my_rank].swap(messages[my_rank]);

    std::vector<int> sizes(n_ranks), incoming_sizes(n_ranks);
    Bytes outgoing;
    for (unsigned r = 0; r < n_ranks; ++r)
    {
      sizes[r] = int(messages[r].size());
      outgoing += messages[r];
    }
    MPI_Alltoall(sizes.data(), 1, MPI_INT, incoming_sizes.data(), 1, MPI_INT, communicator);
    const std::vector<int> offsets = starts(sizes), incoming_offsets = starts(incoming_sizes);
    Bytes incoming(incoming_offsets.back(), '\0');
    MPI_Alltoallv(outgoing.data(), sizes.data(), offsets.data(), MPI_CHAR, incoming.data(),
                  incoming_sizes.data(), incoming_offsets.data(), MPI_CHAR, communicator);
    for (unsigned r = 0; r < n_ranks; ++r)
      if (r != my_rank)
        received[r] = incoming.substr(incoming_offsets[r], incoming_sizes[r]);
    return received;
  }

  void Communicator::together(const std::function<void()> &work) const
  {
    if (n_ranks == 1)
      return work();

    Bytes failure; // a letter for the kind, then the message
    try
    {
      work();
    }
    catch (const InputError &error)
    {
      failure = Bytes("I") + error.what();
    }
    catch (const std::exception &error)
    {
      failure = Bytes("S") + error.what();
    }

    const auto first = unsigned(min(failure.empty() ? n_ranks : my_rank));
    if (first == n_ranks)
      return;
    failure = broadcast(failure, first);
    if (failure[0] == 'I')
      throw InputError(failure.substr(1));
    throw SolveError(failure.substr(1));
  }

  void Communicator::on_root(const std::function<void()> &work) const
  {
    together(is_root() ? work : [] {});
  }

  void Communicator::for_each(const std::size_t n,
                              const std::function<void(std::size_t)> &work) const
  {
    together([&] { parallel_for(n, work); });
  }
} // namespace hpmin::internal
