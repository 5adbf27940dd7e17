// Beam search for the order of a path decomposition.
#pragma once

#include <optional>

#include "decomposition/bags.hpp"

namespace bagwise::decomposition {

// Forgets one vertex after another, and follows the `breadth` most promising sets of each size.
// Gives nothing if all of them get wider than `cap`. Takes time in proportion to breadth * n *
// width.
std::optional<Order> beam_search(const Model& model, int breadth, int cap, std::uint64_t seed,
                                 Runtime& runtime);

}  // namespace bagwise::decomposition
