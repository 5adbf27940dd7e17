// Local search on a tree, against the estimate itself.
#pragma once

#include "decomposition/tree.hpp"

namespace bagwise::decomposition {

// The same tree under its cheapest root. No table gets a vertex that it did not have.
Tree reroot(const Model& model, const Tree& tree, Runtime& runtime);

// The cheapest tree met in `effort` nominal seconds of rotations, while the temperature falls from
// `heat` to zero. A rotation that makes two steps costlier by a factor of e^heat passes one time in
// e. Steps that cost less than `focus` times the mean get little attention.
Tree anneal(const Model& model, const Tree& tree, double effort, double heat, double focus,
            std::uint64_t seed, Runtime& runtime);

}  // namespace bagwise::decomposition
