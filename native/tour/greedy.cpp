#include "tour/greedy.hpp"

#include <numeric>
#include <tuple>

namespace bagwise::tour {

std::vector<int> greedy_order(const Landscape& landscape, std::mt19937_64& random,
                              Runtime& runtime) {
  const Cities& cities = landscape.cities;
  const int n = cities.n;
  Meter meter(runtime);
  std::vector<std::tuple<double, int, int>> edges;
  for (int u = 0; u < n; ++u) {
    meter.tick(16);
    for (const int v : cities.partners[u])
      if (v > u) edges.emplace_back(-INFINITY, u, v);
    for (const int v : landscape.candidates[u]) {
      const double shift = landscape.potentials[u] + landscape.potentials[v];
      const double noise = random() % 1024 / 2048.0;
      edges.emplace_back(landscape.normalized(cities.distance(u, v)) - shift + noise, u, v);
    }
  }
  std::ranges::sort(edges);

  std::vector<std::array<int, 2>> links(n, {-1, -1});
  std::vector<int> far_end(n);
  std::iota(far_end.begin(), far_end.end(), 0);
  const auto is_end = [&](int v) { return links[v][1] < 0; };
  for (const auto& [key, u, v] : edges) {
    if (!is_end(u) || !is_end(v) || far_end[u] == v) continue;
    links[u][links[u][0] >= 0] = v, links[v][links[v][0] >= 0] = u;
    const int a = far_end[u], b = far_end[v];
    far_end[a] = b, far_end[b] = a;
  }

  std::vector<char> open(n);
  for (int v = 0; v < n; ++v) open[v] = is_end(v);
  std::vector<int> order;
  for (int spare = 0, city = -1; std::ssize(order) < n;) {
    while (!open[spare]) ++spare;
    if (city < 0) city = spare;
    open[city] = open[far_end[city]] = false;
    for (int previous = -1; city >= 0;) {
      order.push_back(city);
      previous = std::exchange(city, links[city][links[city][0] == previous]);
    }
    Weight nearest = Cities::kAbsent;
    cities.for_each_edge(
        order.back(), meter, [&](int v) { return open[v]; },
        [&](int v, Weight weight) {
          if (weight < nearest) nearest = weight, city = v;
        });
  }
  return order;
}

}  // namespace bagwise::tour
