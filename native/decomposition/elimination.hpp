// Greedy elimination orders, and the tree decompositions that orders stand for.
#pragma once

#include <utility>

#include "decomposition/meter.hpp"
#include "decomposition/model.hpp"

namespace bagwise::decomposition {

// The vertices in the order in which they are forgotten.
struct Order {
  std::vector<int> vertices;
  int width;
  double effort = 0;  // the nominal seconds that it took to find
};

struct Bags {
  std::vector<std::vector<int>> bags;
  std::vector<std::pair<int, int>> links;
};

// Eliminates by least degree or least fill. Seed 0 breaks ties by number, and others at random.
// Once every degree exceeds `cap`, or `effort` nominal seconds are spent, the
// vertices that are left form one bag.
Order eliminate(const Model& model, bool by_fill, int cap, double effort, std::uint64_t seed,
                Runtime& runtime);

// The decomposition of an order, without bags that lie within a neighbour.
Bags bags_of(const Model& model, const Order& order, bool path, Runtime& runtime);

}  // namespace bagwise::decomposition
