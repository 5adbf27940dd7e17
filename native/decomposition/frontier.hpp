// The one table of a path decomposition, as vertices are forgotten.
#pragma once

#include <cmath>

#include "decomposition/model.hpp"

namespace bagwise::decomposition {

class Frontier {
 public:
  explicit Frontier(const Model& model) : model_(model), in_(model.n()) {}

  bool gone(int v) const { return in_[v] < 0; }
  bool holds(int v) const { return in_[v] > 0; }

  // Adds the edges that v lacks and forgets it.
  void forget(int v) {
    const double before = rows_;
    size_ += !holds(v);
    if (holds(v)) rows_ /= model_.factor(v, in_[v]);
    in_[v] = -1;
    int edges = 0;
    for (const Arc& arc : model_.arcs(v)) {
      int& in = in_[arc.head];
      if (in < 0) continue;
      ++edges;
      size_ += in == 0;
      if (in > 0) rows_ /= model_.factor(arc.head, in);
      rows_ *= model_.factor(arc.head, ++in);
    }
    width_ = std::max(width_, --size_);
    work_ += edges * (before + rows_);
  }

  // Starts again on `vertices`, which are whole components.
  void reset(std::span<const int> vertices) {
    for (int v : vertices) in_[v] = 0;
    size_ = width_ = 0;
    rows_ = 1, work_ = 0;
  }

  int width() const { return width_; }
  // Orders sweeps by their estimated work, or by width where that is beyond any table.
  std::pair<int, double> rank() const {
    return width_ < kMaxBag ? std::pair{0, work_} : std::pair{width_, 0.0};
  }

 private:
  const Model& model_;
  std::vector<int> in_;
  int size_ = 0, width_ = 0;
  double rows_ = 1, work_ = 0;
};

}  // namespace bagwise::decomposition
