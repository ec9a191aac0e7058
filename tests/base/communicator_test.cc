#include "base/files.h"
#include "support/fixtures.h"

#include <unistd.h>

#include <future>
#include <thread>

namespace hpmin::internal
{
  TEST(ParallelFiles, HoldThePartsOfAllRanksInOrder)
  {
    const Communicator all(MPI_COMM_WORLD);
    const std::filesystem::path path =
      all.broadcast(concat(testing::TempDir(), "hpmin-parts-", getpid()));
    constexpr std::size_t piece = 1 << 22; // of Communicator::funnel()
    for (const std::size_t size : {std::size_t(0), piece - 1, piece, 2 * piece + 5})
    {
      const auto part = [&](const unsigned rank)
      {
        Random random(rank);
        Bytes bytes(size * (rank + 1) / 2, '\0');
        std::generate(bytes.begin(), bytes.end(), random);
        return bytes;
      };
      write_file(path, part(all.rank()), all, true);
      Bytes whole;
      for (unsigned rank = 0; rank < all.size(); ++rank)
        whole += part(rank);
      EXPECT_FALSE(all.any(read_file(path, "file", 1 << 30) != whole));
    }
    all.on_root([&] { std::filesystem::remove(path); });
  }

  TEST(ParallelFiles, KeepTheOldContentIfTheDiskIsFull)
  {
    const Communicator all(MPI_COMM_WORLD);
    const std::string path = all.broadcast(concat(testing::TempDir(), "hpmin-full-", getpid()));
    write_file(path, all.is_root() ? "good" : "", all);
    all.on_root([&] { std::filesystem::create_symlink("/dev/full", path + ".part"); });
    EXPECT_CONTAINS(message_of<SolveError>([&] { write_file(path, "new", all); }), "No space left");
    EXPECT_FALSE(all.any(read_file(path, "file", 100) != "good"));
    all.on_root([&] { std::filesystem::remove(path); });
  }

  TEST(ParallelCommunicator, GivesUpOnAllRanksIfOneIsAsked)
  {
    Watch watch;
    const Communicator all(MPI_COMM_WORLD), watched = all.watched_by(watch);
    const auto factor = [] { Cholesky({1}, 1, 1); };
    EXPECT_NO_THROW(watched.together(factor));

    watch.must_give_up = all.rank() + 1 == all.size();
    EXPECT_THROW(watched.together(factor), GivenUp);
    EXPECT_THROW(watched.for_each(100, [](std::size_t) {}), GivenUp);
    EXPECT_THROW(watched.poll(), GivenUp);
    EXPECT_NO_THROW(all.for_each(100, [&](std::size_t) { factor(); }));
  }

  TEST(ParallelCommunicator, DoesCollectiveWorkOnceBesideALoop)
  {
    const Communicator all(MPI_COMM_WORLD);
    const std::thread::id caller = std::this_thread::get_id();
    for (const std::size_t n : {0, 1, 3000})
    {
      std::vector<int> visits(n * all.rank() + n);
      double n_ranks = 0;
      all.for_each(
        visits.size(), [&](const std::size_t i) { ++visits[i]; },
        [&]
        {
          EXPECT_EQ(std::this_thread::get_id(), caller);
          n_ranks += all.sum(1);
        });
      EXPECT_EQ(n_ranks, all.size());
      EXPECT_EQ(visits, std::vector<int>(visits.size(), 1));
    }
  }

  TEST(ParallelCommunicator, FinishesTheWorkBesideALoopThatFails)
  {
    Watch watch;
    const Communicator all = Communicator(MPI_COMM_WORLD).watched_by(watch);
    const auto fail = [&](const std::size_t i)
    {
      if (all.is_root())
        throw InputError(concat("item ", i));
    };
    double n_ranks = 0;
    const auto count = [&]
    {
      poll();
      n_ranks += all.sum(1);
    };
    EXPECT_EQ(message_of([&] { all.for_each(100, fail, count); }), "item 0");
    EXPECT_EQ(message_of([&] { all.for_each(100, fail, [] { throw InputError("beside"); }); }),
              "beside");
    watch.must_give_up = all.is_root();
    EXPECT_THROW(all.for_each(100, fail, count), GivenUp);
    EXPECT_EQ(n_ranks, 2 * all.size());
  }

  TEST(ParallelCommunicator, TellsAllRanksOfALackOfMemory)
  {
    const Communicator all(MPI_COMM_WORLD);
    const auto work = [&] { all.on_root([] { throw std::bad_alloc(); }); };
    if (all.size() == 1)
      EXPECT_THROW(work(), std::bad_alloc);
    else
      EXPECT_CONTAINS(message_of<SolveError>(work), "the memory ran out");
  }

  TEST(Counts, MustFitAnInt)
  {
    EXPECT_EQ(to_int(2147483647, "bytes"), 2147483647);
    EXPECT_CONTAINS(message_of<SolveError>([] { to_int(2147483648, "bytes"); }),
                    "there are 2147483648 bytes");
  }

  TEST(Watch, LeavesBehindWorkThatCannotPoll)
  {
    Watch watch;
    const WatchScope scope(&watch);
    EXPECT_THROW(run_abandonably([] { throw SolveError("its own"); }), SolveError);

    std::promise<void> release;
    watch.must_give_up = true;
    EXPECT_THROW(run_abandonably([end = release.get_future().share()] { end.wait(); }), GivenUp);
    release.set_value();
  }
} // namespace hpmin::internal
