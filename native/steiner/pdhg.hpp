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

  double excess(const std::vector<double>& values) const;
};

// Primal-dual hybrid gradient (PDHG), with reflection and Halpern's anchoring (Lu and Yang).
class Pdhg {
 public:
  // `primal_weight` is a first guess at how far multipliers move while values move by 1.
  Pdhg(std::vector<double> costs, double primal_weight);

  // Moves the values and the rows' multipliers towards an optimal pair.
  void run(std::vector<Row>& rows, int iterations, Runtime& runtime);

  // Makes ready for a real change of the program, after the steps have adapted to a calm.
  void restart() { primal_weight_ = first_primal_weight_; }

  // How much weight the pair lacks to be complementary.
  double complementarity_gap(const std::vector<Row>& rows) const;

  std::vector<double> values;

  const std::vector<double>& costs() const { return costs_; }
  std::vector<double> reduced_costs(const std::vector<Row>& rows) const;

 private:
  std::vector<char> moving_columns(const std::vector<Row>& rows,
                                   const std::vector<double>& reduced);

  std::vector<double> costs_, earlier_reduced_, drift_;
  double first_primal_weight_, primal_weight_;
};

}  // namespace bagwise::steiner
