#pragma once

#include "solve/spectrum.h"
#include "solve/weights.h"

namespace hpmin::internal
{
  /**
   * What higher degrees on all cells at once would gain.
   *
   * Where a cell is much stiffer in one direction than in another, a patch hardly moves while its
   * boundary is held. So a stack of thin cells, a fibrous material or a nearly incompressible one
   * can have an error that no patch sees. So can a cell that a penalty pins down, if it would come
   * free at a vertex. A solve on the whole mesh sees these.
   */
  struct Review
  {
    struct Plan
    {
      int steps;           ///< by which all degrees rise
      bool is_directional; ///< otherwise a cell needs all of its directions or none
      bool may_raise;      ///< otherwise it only checks a claim, and finds no needs
    };

    double gain = 0; ///< the excess energy over that solution, a lower bound of the error

    Function steps; ///< by owned cell, from the solution to that one
    Doubles gains;  ///< their parts of the gain

    /// By wanted eigenvalue, the share by which it falls. That is about its eigenfunction's
    /// squared relative error.
    Doubles falls = {};
    double whole_gain = 0; ///< with that of the eigenfunctions

    /// By owned cell, the directions whose higher degree the gain needs. There are none unless
    /// that is over twice what the contests found.
    std::vector<Cut> needs = {};
  };

  /// Collective. `error` is the excess energy that the contests have found, with these weights.
  /// It includes that of a spectrum's eigenfunctions, if each has some square.
  Review review_solution(const LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                         double error, const Weights &weights, const Review::Plan &plan,
                         const Communicator &communicator, const Spectrum *spectrum = nullptr,
                         double square = 0);
} // namespace hpmin::internal
