// Orders for path decompositions that take near-linear time to find.
#pragma once

#include "decomposition/bags.hpp"

namespace bagwise::decomposition {

// The most promising of several sweeps across each component. Their directions come from the
// distances to `landmarks` vertices that lie far apart. It gives up early where the first sweeps
// are much wider than `rival`.
Order sweep(const Model& model, int landmarks, int rival, std::uint64_t seed, Runtime& runtime);

}  // namespace bagwise::decomposition
