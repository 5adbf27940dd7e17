// Simulated annealing over induced forests, after Qin and Zhou.
#pragma once

#include "feedback/piece.hpp"

namespace bagwise::feedback {

// Cools once from `start`, a feedback set, in about `moves` moves, and returns the best set seen,
// which is minimal. It stops early at a set of weight `target`. `heat` is the first temperature,
// as a share of the typical weight.
Vertices anneal(const Piece& piece, const Vertices& start, double moves, double heat, double cold,
                Weight target, std::uint64_t seed, Runtime& runtime);

}  // namespace bagwise::feedback
