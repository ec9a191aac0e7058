#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#include <string_view>

int main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);
  if (argc > 1 && std::string_view(argv[1]) == "--without-mpi")
    return RUN_ALL_TESTS();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  return RUN_ALL_TESTS();
}
