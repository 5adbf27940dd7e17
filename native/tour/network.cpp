#include "tour/network.hpp"

#include <algorithm>
#include <numeric>

namespace bagwise::tour {

Network::Network(int n, std::vector<int> tails, std::vector<int> heads, std::vector<Weight> weights,
                 const std::vector<int>& fixed)
    : n(n),
      tails(std::move(tails)),
      heads(std::move(heads)),
      weights(std::move(weights)),
      edges(this->tails.size()),
      choices_(edges.size(), Choice::kFree) {
  std::iota(edges.begin(), edges.end(), 0);
  for (const int e : fixed) choices_.at(e) = Choice::kFixed;
  commit();
}

std::vector<int> Network::edges_with(Choice choice) const {
  std::vector<int> found;
  for (const int e : edges)
    if (choices_[e] == choice) found.push_back(e);
  return found;
}

void Network::undo(std::size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back()) choices_[trail_.back()] = Choice::kFree;
}

void Network::commit() {
  trail_.clear();
  std::erase_if(edges, [&](int e) { return choices_[e] == Choice::kRemoved; });
  arcs = Adjacency(n, edges, [&](int e) { return std::pair(tails[e], heads[e]); });
}

bool Network::propagate(Runtime& runtime) {
  Meter meter(runtime);
  // `far_end` is meaningful at the ends of the paths of fixed edges.
  std::vector<int> left(n), used(n), far_end(n), waiting(n);
  std::iota(far_end.begin(), far_end.end(), 0);
  std::iota(waiting.begin(), waiting.end(), 0);
  for (const int e : edges)
    if (choices_[e] != Choice::kRemoved) ++left[tails[e]], ++left[heads[e]];

  int fixed_count = 0;
  const auto remove = [&](int e) {
    decide(e, Choice::kRemoved);
    for (const int v : {tails[e], heads[e]})
      if (--left[v] <= 2) waiting.push_back(v);
  };
  const auto link = [&](int e) {
    const int u = tails[e], v = heads[e];
    if (++used[u] > 2 || ++used[v] > 2) return false;
    waiting.insert(waiting.end(), {u, v});
    ++fixed_count;
    int a = far_end[u], b = far_end[v];
    if (a == v) return fixed_count == n;
    far_end[a] = b, far_end[b] = a;
    if (fixed_count == n - 1) return true;
    if (arcs[a].size() > arcs[b].size()) std::swap(a, b);
    meter.tick(arcs[a].size());
    for (const auto [to, closing] : arcs[a])
      if (to == b && choices_[closing] == Choice::kFree) remove(closing);
    return true;
  };

  for (const int e : edges)
    if (choices_[e] == Choice::kFixed && !link(e)) return false;
  while (!waiting.empty()) {
    const int v = waiting.back();
    waiting.pop_back();
    meter.tick(arcs[v].size());
    for (const auto [to, e] : arcs[v]) {
      if (choices_[e] != Choice::kFree) continue;
      if (used[v] == 2) {
        remove(e);
      } else if (left[v] == 2) {
        decide(e, Choice::kFixed);
        if (!link(e)) return false;
      }
    }
    if (left[v] < 2) return false;
  }
  return true;
}

bool Network::may_have_tour(Runtime& runtime) const {
  Meter meter(runtime);
  std::vector<int> depth(n, -1), low(n), path{0};
  std::vector<std::size_t> next(n);
  depth[0] = 0;
  int reached = 1, odd = 0;
  bool bipartite = true;
  while (true) {
    meter.tick();
    const int v = path.back();
    if (next[v] == arcs[v].size()) {
      path.pop_back();
      // Without a cut vertex, the root's first subtree holds every other vertex.
      if (path.size() <= 1) return reached == n && (!bipartite || 2 * odd == n);
      if (low[v] >= depth[path.back()]) return false;
      low[path.back()] = std::min(low[path.back()], low[v]);
      continue;
    }
    const auto [to, e] = arcs[v][next[v]++];
    if (choices_[e] == Choice::kRemoved) continue;
    if (depth[to] < 0) {
      low[to] = depth[to] = depth[v] + 1;
      ++reached, odd += depth[to] % 2;
      path.push_back(to);
    } else {
      low[v] = std::min(low[v], depth[to]);
      bipartite &= (depth[v] + depth[to]) % 2 == 1;
    }
  }
}

}  // namespace bagwise::tour
