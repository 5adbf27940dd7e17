// The exact weights of an instance: a formula or a matrix over all pairs, or a graph's edges.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include "tour/network.hpp"

namespace bagwise::tour {

using Pairs = std::vector<std::pair<int, int>>;

class Cities {
 public:
  static constexpr Weight kAbsent = std::numeric_limits<Weight>::max();

  // The fields of a `Metric`. In both forms, `fixed` must be disjoint paths or a whole tour.
  Cities(const std::string& kind, int n, std::vector<std::vector<double>> axes,
         std::vector<Weight> triangle, bool hub, const Pairs& fixed);
  // A simple graph.
  Cities(int n, const std::vector<int>& tails, const std::vector<int>& heads,
         std::vector<Weight> weights, const Pairs& fixed);

  bool planar() const { return planar_; }
  bool complete() const { return kind_ != Kind::kGraph; }
  bool is_fixed(int u, int v) const { return partners[u][0] == v || partners[u][1] == v; }

  // For different cities; step for step what `Metric.distance` computes.
  Weight distance(int u, int v) const {
    return planar_ ? planar_distance(u, v) : tabled_distance(u, v);
  }

  // The weight of the tour that visits the cities in `order`, unless it needs an absent edge.
  std::optional<Weight> length(const std::vector<int>& order) const;

  // The edges of a tour of a graph.
  std::vector<int> edges(const std::vector<int>& order) const;

  // Calls visit(v, weight) for each edge from u to a city that is `wanted`.
  template <class Wanted, class Visit>
  void for_each_edge(int u, Meter& meter, Wanted wanted, Visit visit) const {
    meter.tick(complete() ? n : 1 + arcs_[u].size());
    if (complete()) {
      for (int v = 0; v < n; ++v)
        if (v != u && wanted(v)) visit(v, distance(u, v));
    } else {
      for (const auto [v, e] : arcs_[u])
        if (wanted(v)) visit(v, weights_[e]);
    }
  }

  const int n;
  std::vector<double> xs, ys;
  // The other ends of the fixed edges at each city, or -1.
  std::vector<std::array<int, 2>> partners;

 private:
  enum class Kind {
    kRounded,
    kCeiling,
    kAtt,
    kEuclidean,
    kManhattan,
    kMaximum,
    kSphere,
    kGeo,
    kExplicit,
    kGraph
  };
  Weight planar_distance(int u, int v) const {
    const double dx = xs[u] - xs[v], dy = ys[u] - ys[v], square = dx * dx + dy * dy;
    if (kind_ == Kind::kRounded) return static_cast<Weight>(std::sqrt(square) + 0.5);
    const double length = std::sqrt(kind_ == Kind::kAtt ? square / 10.0 : square);
    const auto floor = static_cast<Weight>(length);
    return floor + (static_cast<double>(floor) < length);
  }
  Weight tabled_distance(int u, int v) const;
  Weight spatial_distance(int u, int v) const;
  // In a graph; -1 if there is none.
  int edge_between(int u, int v) const;
  void fix(const Pairs& pairs);

  Kind kind_;
  int hub_ = -1;
  bool planar_ = false;
  // The axes after `xs` and `ys`.
  std::vector<std::vector<double>> more_;
  std::vector<Weight> weights_;
  // Sorted by their far ends.
  Adjacency arcs_;
};

}  // namespace bagwise::tour
