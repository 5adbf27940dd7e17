// The directed-cut linear program: its rows so far, and a floating-point solution. Nothing rests on
// that solution until `certify` has turned it into an exact proof. There is a column for each arc,
// and if there are prizes, then one for leaving out each vertex.
#pragma once

#include <memory>
#include <tuple>
#include <unordered_set>

#include "steiner/ascent.hpp"
#include "steiner/pdhg.hpp"

namespace bagwise::steiner {

class Relaxation {
 public:
  // Starts with the rows for terminals and prizes, and the cuts and multipliers of a dual ascent.
  Relaxation(std::shared_ptr<Network> network, int root, Runtime& runtime);

  // Improves the solution by the first-order method.
  void iterate(int iterations, Runtime& runtime);

  // Takes another solver's values and row multipliers. Any numbers will do.
  void adopt(std::vector<double> values, const std::vector<double>& multipliers);

  // The rows from `first` on, for that solver: lower and upper limits, starts, columns and entries.
  using Rows = std::tuple<std::vector<double>, std::vector<double>, std::vector<int>,
                          std::vector<int>, std::vector<double>>;
  Rows rows(std::size_t first, Runtime& runtime) const;

  // Adds rows that the values violate by more than `tolerance`, and says how many.
  int separate(double tolerance, Runtime& runtime);

  // Drops the rows that have been of no use in `patience` calls running, and lists them.
  std::vector<int> purge(int patience);

  Dual certify(Runtime& runtime) const;

  // From now on speaks only of trees lighter than `upper`.
  void close_arcs(const Dual& dual, Weight upper, Runtime& runtime);
  std::vector<int> closed_arcs() const;

  // A copy that speaks only of the trees with, or without, the non-terminal v.
  Relaxation branch(int v, bool used, Runtime& runtime) const;

  const std::vector<double>& costs() const { return pdhg_.costs(); }
  // Those of the arcs.
  std::vector<double> values() const {
    return {pdhg_.values.begin(), pdhg_.values.begin() + 2 * network_->m};
  }
  // Whether values and multipliers are complementary, up to this much weight in all.
  bool converged(double tolerance) const { return pdhg_.complementarity_gap(rows_) <= tolerance; }
  std::size_t entries() const;
  // The work so far, in steps of a few nanoseconds.
  std::size_t steps() const { return steps_; }

 private:
  // The column for leaving out v, or -1 if it has no prize.
  int out_column(int v) const { return network_->prizes[v] > 0 ? 2 * network_->m + v : -1; }
  // The row that a tree has one of the arcs or leaves out v.
  Row cut_row(std::vector<int> arcs, int v) const;
  void require(int v);
  void insert(Row row);
  void drop_closed_arcs(Row& row) const;
  void separate_vertex(int v, double tolerance, Ticker& ticker);

  std::shared_ptr<Network> network_;
  int root_;
  std::vector<int> sinks_;  // The vertices that the root must reach unless they are left out.
  std::vector<char> closed_;
  std::vector<Row> rows_;
  std::unordered_set<std::uint64_t> fingerprints_;
  Pdhg pdhg_;
  std::size_t steps_ = 0;
};

// Sets of open arcs that part the root from a sink, with values short by `tolerance` of how much
// the sink is in the tree.
std::vector<Cut> violated_cuts(const Network& network, int root, std::vector<int> sinks,
                               const std::vector<double>& values,
                               const std::vector<double>& reduced, const std::vector<char>& closed,
                               double tolerance, std::uint64_t seed, Effort& effort);

}  // namespace bagwise::steiner
