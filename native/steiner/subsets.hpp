// The dynamic program over subsets of terminals, pruned by separators and by slack.
#pragma once

#include <optional>

#include "steiner/dual.hpp"

namespace bagwise::steiner {

// The bits of a Mask.
constexpr int kMostSubsetTerminals = 128;

// A minimum tree if that is lighter than `upper`, else no edges. Gives up, with nothing, after
// about `steps` steps. The network has no prizes, and at most kMostSubsetTerminals terminals.
std::optional<Edges> dreyfus_wagner(const Network& network, const Dual& dual, Weight upper,
                                    double steps, Runtime& runtime);

}  // namespace bagwise::steiner
