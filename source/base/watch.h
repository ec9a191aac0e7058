#pragma once

// Following long work from another thread, and making it give up.

#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>

namespace hpmin::internal
{
  /// What workers share with the thread that watches them. See Communicator::watched_by().
  struct Watch
  {
    /// Set by the watcher. The workers then throw GivenUp at their next poll().
    std::atomic<bool> must_give_up{false};

    /// Set by the workers: a phrase, and if they are counted, the steps done and their total.
    std::atomic<const char *> task{""};
    std::atomic<std::size_t> n_done{0}, n_steps{0};
  };

  /// Ends work that was told to give up. What that work was changing is left half done.
  class GivenUp : public std::exception
  {
  public:
    const char *what() const noexcept override { return "the work was given up"; }
  };

  /// While this lives, poll() on its thread obeys a watch. A null pointer changes nothing.
  class WatchScope
  {
  public:
    explicit WatchScope(const Watch *watch);
    WatchScope(const WatchScope &) = delete;
    WatchScope &operator=(const WatchScope &) = delete;
    ~WatchScope();

    /// The watch that this thread obeys, or null.
    static const Watch *current();

  private:
    const Watch *outer;
  };

  /**
   * Throws GivenUp if this thread's watch asks for that. Loops that can take a second call it.
   * Only Communicator::together() gives a thread a watch, so the other ranks always hear of it.
   */
  void poll();

  /**
   * Runs another library's work, which cannot poll, on a thread of its own while this one polls.
   * After GivenUp that thread runs on, so `work` must own all that it touches. exit() waits for it,
   * as the BLAS would free the memory that it is using. Without a watch this is a plain call.
   */
  void run_abandonably(std::function<void()> work);
} // namespace hpmin::internal
