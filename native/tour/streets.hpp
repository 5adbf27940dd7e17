// Shortest paths between the stops of a route, by Dijkstra's algorithm.
#pragma once

#include <optional>

#include "tour/network.hpp"

namespace bagwise::tour {

class Streets {
 public:
  // No weight is negative. If `directed`, an edge leads only from its tail to its head.
  Streets(int n, std::vector<int> tails, const std::vector<int>& heads, std::vector<Weight> weights,
          bool directed);

  // To each of the distinct targets, or -1 if there is no way.
  std::vector<Weight> distances(int source, const std::vector<int>& targets, Runtime& runtime);

  // For each stop, the distance to the nearest other one, or 0 if it reaches none.
  std::vector<Weight> nearest_distances(const std::vector<int>& stops, Runtime& runtime);

  // The stops, from the first always on to the nearest that is left, as far as that leads.
  std::vector<int> nearest_first(const std::vector<int>& stops, Runtime& runtime);

  // The edges of a shortest walk through the vertices in their order, if there is one.
  std::optional<std::vector<int>> walk(const std::vector<int>& order, Runtime& runtime);

 private:
  // Returns the nearest vertex that `ends` accepts, or -1.
  template <class Ends>
  int search(int source, Ticker& ticker, Ends ends);
  std::vector<char> marks(const std::vector<int>& vertices) const;

  std::vector<int> tails_, heads_;
  std::vector<Weight> weights_;
  bool directed_;
  Adjacency arcs_;
  // Of the last search: -1 where it did not get.
  std::vector<Weight> distance_;
  std::vector<int> arrival_, touched_;
};

}  // namespace bagwise::tour
