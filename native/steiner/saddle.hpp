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

// The primal-dual hybrid gradient method, with reflection and Halpern's anchoring (Lu and Yang).
class Saddle {
 public:
  // `balance` is a first guess at how far multipliers move while values move by 1.
  Saddle(std::vector<double> costs, double balance);

  // Moves the values and the rows' multipliers towards an optimal pair.
  void approach(std::vector<Row>& rows, int iterations, Runtime& runtime);

  // Makes ready for a real change of the program, after the steps have adapted to a calm.
  void restart() { balance_ = first_balance_; }

  // How much weight the pair lacks to be complementary.
  double error(const std::vector<Row>& rows) const;

  std::vector<double> values;

 private:
  std::vector<double> reduced_costs(const std::vector<Row>& rows) const;
  std::vector<char> moving_columns(const std::vector<Row>& rows,
                                   const std::vector<double>& reduced);

  std::vector<double> costs_, earlier_reduced_, drift_;
  double first_balance_, balance_;
};

}  // namespace bagwise::steiner
