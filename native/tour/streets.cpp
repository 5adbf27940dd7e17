#include "tour/streets.hpp"

#include <queue>
#include <tuple>

namespace bagwise::tour {

Streets::Streets(int n, std::vector<int> tails, const std::vector<int>& heads,
                 std::vector<Weight> weights, bool directed)
    : tails_(std::move(tails)),
      heads_(heads),
      weights_(std::move(weights)),
      directed_(directed),
      arcs_(n, indices(tails_.size()), [&](int e) { return std::pair(tails_[e], heads_[e]); }),
      distance_(n, -1),
      arrival_(n) {}

template <class Ends>
int Streets::search(int source, Ticker& ticker, Ends ends) {
  for (const int v : touched_) distance_[v] = -1;
  touched_.assign(1, source);
  // Ties go first come, first served, so that free streets do not lead the search far astray.
  using Entry = std::tuple<Weight, std::size_t, int>;
  std::size_t pushed = 0;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (queue.emplace(distance_[source] = 0, pushed, source); !queue.empty();) {
    const auto [reached, turn, u] = queue.top();
    queue.pop();
    if (reached > distance_[u]) continue;
    if (ends(u)) return u;
    ticker.tick(8 + arcs_[u].size());
    for (const auto [v, e] : arcs_[u]) {
      const Weight further = reached + weights_[e];
      if ((directed_ && tails_[e] != u) || (distance_[v] >= 0 && distance_[v] <= further)) continue;
      if (distance_[v] < 0) touched_.push_back(v);
      arrival_[v] = e;
      queue.emplace(distance_[v] = further, ++pushed, v);
    }
  }
  return -1;
}

std::vector<char> Streets::marks(const std::vector<int>& vertices) const {
  std::vector<char> marked(distance_.size());
  for (const int v : vertices) marked[v] = 1;
  return marked;
}

std::vector<Weight> Streets::distances(int source, const std::vector<int>& targets,
                                       Runtime& runtime) {
  Ticker ticker(runtime);
  const std::vector<char> wanted = marks(targets);
  std::size_t missing = targets.size();
  search(source, ticker, [&](int v) { return (missing -= wanted[v]) == 0; });
  std::vector<Weight> found;
  for (const int v : targets) found.push_back(distance_[v]);
  return found;
}

std::vector<Weight> Streets::nearest_distances(const std::vector<int>& stops, Runtime& runtime) {
  Ticker ticker(runtime);
  const std::vector<char> is_stop = marks(stops);
  std::vector<Weight> found;
  for (const int stop : stops) {
    const int nearest = search(stop, ticker, [&](int v) { return is_stop[v] && v != stop; });
    found.push_back(nearest < 0 ? 0 : distance_[nearest]);
  }
  return found;
}

std::vector<int> Streets::nearest_first(const std::vector<int>& stops, Runtime& runtime) {
  Ticker ticker(runtime);
  std::vector<char> left = marks(stops);
  std::vector<int> order;
  for (int stop = stops.at(0); stop >= 0;
       stop = search(stop, ticker, [&](int v) { return left[v]; })) {
    order.push_back(stop), left[stop] = 0;
  }
  return order;
}

std::optional<std::vector<int>> Streets::walk(const std::vector<int>& order, Runtime& runtime) {
  Ticker ticker(runtime);
  std::vector<int> edges;
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (search(order[i - 1], ticker, [&](int v) { return v == order[i]; }) < 0) return {};
    const auto before = std::ssize(edges);
    for (int v = order[i]; v != order[i - 1]; v = tails_[edges.back()] + heads_[edges.back()] - v)
      edges.push_back(arrival_[v]);
    std::reverse(edges.begin() + before, edges.end());
  }
  return edges;
}

}  // namespace bagwise::tour
