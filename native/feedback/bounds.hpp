// Combinatorial lower bounds on the weight that a reduced multigraph still needs.
#pragma once

#include "feedback/multigraph.hpp"

namespace bagwise::feedback {

// A forest has fewer edges than vertices, so the degrees less one of the deleted vertices sum to
// at least m - n + 1. The bound is that of this one inequality, a fractional knapsack.
class DegreeBound {
 public:
  explicit DegreeBound(const Piece& piece);

  // The graph must have no vertex of degree below 2.
  Weight compute(Multigraph& graph);
  // After `compute`: decides each vertex whose other choice would lift the bound to `cutoff`.
  bool fix(Multigraph& graph, Weight cutoff);
  // Whether no weight is above 1, but those of kept vertices.
  bool uniform() const { return uniform_; }

 private:
  bool uniform_;
  Vertices scratch_;
  // The price of a unit of degree is price_ / scale_, and the bound is total_ / scale_.
  Wide price_ = 0, scale_ = 1, total_ = 0;
};

// Cycles through a kept vertex, each charged what its lightest vertex has left.
class Flower {
 public:
  explicit Flower(int capacity);

  // A bound for the solutions that keep `centre`. It stops at `cutoff`.
  Weight compute(Multigraph& graph, int centre, Weight cutoff);
  // After `compute` for a kept centre: takes the charges off the weights.
  void discount(Multigraph& graph) const;

 private:
  Weight round(Multigraph& graph, int centre);
  Weight charge(int u, int v);

  std::vector<Weight> left_;
  Vertices source_, parent_, queue_;
  std::vector<char> closed_;
};

// Charges small cliques and short cycles in turn, and reduces the graph after each.
class Packing {
 public:
  explicit Packing(const Piece& piece);

  // Stops at `cutoff`. The graph must be reduced, and is left as it was.
  Weight compute(Multigraph& graph, Weight cutoff);

 private:
  enum Pass { kRichCliques, kCliques, kCycles };

  int find(Multigraph& graph, int v, Pass pass);
  int find_clique(Multigraph& graph, int v);
  void find_cycle(Multigraph& graph, int v);

  DegreeBound degree_;
  std::size_t most_work_;
  Vertices order_, members_, candidates_, triangle_, queue_, parent_;
};

// The degree bound and the packing bound.
std::pair<Weight, Weight> lower_bounds(const Piece& piece, Runtime& runtime);

}  // namespace bagwise::feedback
