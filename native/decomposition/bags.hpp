// Orders of the vertices, and the tree decompositions that they stand for.
#pragma once

#include <utility>

#include "decomposition/meter.hpp"
#include "decomposition/model.hpp"

namespace bagwise::decomposition {

// The vertices in the order in which they are forgotten.
struct Order {
  std::vector<int> vertices;
  int width;
  double effort = 0;     // the nominal seconds that it took to find
  bool is_path = false;  // whether `width` holds with a single table, too
};

struct Bags {
  std::vector<std::vector<int>> bags;
  std::vector<std::pair<int, int>> links;
};

Bags bags_of(const Model& model, const Order& order, Runtime& runtime);

}  // namespace bagwise::decomposition
