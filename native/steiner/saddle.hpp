// A first-order method for linear programs whose coefficients are 1 and -1, over the unit cube.
#pragma once

#include "steiner/network.hpp"

namespace bagwise::steiner {

// The columns in `plus` less those in `minus` sum to at least `least`, or to exactly that.
struct Row {
  std::vector<int> plus, minus;
  int least;
  bool exact = false;
  double multiplier = 0;
  int idle = 0;
};

// Moves `values` and the rows' multipliers towards an optimal pair, by the primal-dual hybrid
// gradient method with reflection and Halpern's anchoring (Lu and Yang). Columns that no row has
// become 0. `balance` is the ratio of dual to primal step sizes, and is adapted.
void approach_saddle(const std::vector<double>& costs, std::vector<Row>& rows,
                     std::vector<double>& values, double& balance, int iterations,
                     Runtime& runtime);

}  // namespace bagwise::steiner
