// A first order of the cities.
#pragma once

#include <random>

#include "tour/landscape.hpp"

namespace bagwise::tour {

// Takes the fixed edges, then the candidates by their weights with some noise, and strings the
// resulting paths together by nearest ends. Consecutive cities need not be adjacent in a graph.
std::vector<int> greedy_order(const Landscape& landscape, std::mt19937_64& random,
                              Runtime& runtime);

}  // namespace bagwise::tour
