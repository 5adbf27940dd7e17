// Simulated annealing over induced forests.
#pragma once

#include "feedback/piece.hpp"

namespace bagwise::feedback {

// Cools once from `start`, a feedback set, in about `seconds` by its own count of steps. Returns
// the best set seen, which is minimal, and stops early at one of weight `target`. `heat` and `cold`
// are the first and the last temperature, as shares of a deleted vertex's mean weight.
Vertices anneal(const Piece& piece, const Vertices& start, double seconds, double heat, double cold,
                Weight target, std::uint64_t seed, Runtime& runtime);

}  // namespace bagwise::feedback
