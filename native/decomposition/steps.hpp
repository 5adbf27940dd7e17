// From a tree to the steps of a schedule.
#pragma once

#include "decomposition/tree.hpp"

namespace bagwise::decomposition {

// As in schedule.py.
enum Kind { kLeaf, kIntroduce, kEdge, kForget, kJoin };

struct Steps {
  std::vector<int> kinds, items;
  int width = -1;
};

Steps steps_of(const Model& model, const Tree& tree, Runtime& runtime);

// The order in which `tree` forgets the vertices. Its width is no less than that of its bags.
Order order_of(const Model& model, const Tree& tree, Runtime& runtime);

// The estimated rows of the top table after each step.
std::vector<double> step_rows(const Model& model, const Steps& steps);

}  // namespace bagwise::decomposition
