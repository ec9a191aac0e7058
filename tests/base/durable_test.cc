#include "base/files.h"
#include "support/fixtures.h"

#include <sys/syscall.h>
#include <unistd.h>

namespace
{
  std::function<void(const std::filesystem::path &)> on_sync;
}

// It takes the place of the C library's in this program.
extern "C" int fsync(const int file)
{
  if (on_sync)
    on_sync(std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(file)));
  return int(syscall(SYS_fsync, file));
}

namespace hpmin::internal
{
  TEST(Files, ADurableOneIsSyncedBeforeItsRenamingAndItsFolderAfterwards)
  {
    const TemporaryFolder temporary;
    const std::filesystem::path folder = std::filesystem::canonical(temporary.path),
                                file = folder / "file";
    using Syncs = std::vector<std::pair<std::filesystem::path, bool>>;
    Syncs syncs;
    on_sync = [&](const std::filesystem::path &path)
    { syncs.emplace_back(path, std::filesystem::exists(file)); };
    write_file(file, "content", {}, true);
    on_sync = nullptr;
    EXPECT_EQ(syncs, (Syncs{{draft_of(file), false}, {folder, true}}));
  }
} // namespace hpmin::internal
