// The local reductions. Each looks at one vertex or edge, and changes the graph if it applies.
#include <algorithm>

#include "feedback/multigraph.hpp"

namespace bagwise::feedback {
namespace {

// Rules that compare neighbours leave vertices with more alone, which keeps the total linear.
constexpr std::size_t kMostNeighbours = 32;

bool take_free(Multigraph& graph, int v) {
  if (graph.weight(v) > 0) return false;
  graph.take(v);
  return true;
}

bool drop_leaf(Multigraph& graph, int v) {
  if (graph.degree(v) > 1) return false;
  graph.erase(v);
  return true;
}

// A double edge at a kept vertex forces out its other end, and adjacent kept vertices act as one.
void settle_kept(Multigraph& graph, int u, int v, int count) {
  if (count == 2 && (graph.kept(u) || graph.kept(v))) {
    graph.take(graph.kept(u) ? v : u);
  } else if (count == 1 && graph.kept(u) && graph.kept(v)) {
    graph.degree(u) < graph.degree(v) ? graph.contract(u, v) : graph.contract(v, u);
  }
}

// Every cycle through a vertex of degree 2 passes both neighbours; one that is no heavier serves.
bool bypass(Multigraph& graph, int v) {
  if (graph.degree(v) != 2) return false;
  const int a = graph.links(v).front().to, b = graph.links(v).back().to;
  if (std::min(graph.weight(a), graph.weight(b)) > graph.weight(v)) return false;
  a == b ? graph.take(a) : graph.contract(v, a);
  return true;
}

// The neighbours of v are a clique of vertices no heavier than v, and at most one outsider. A
// forest holds at most two of the clique. If v is deleted, trade it for the one of them that is
// nearer to the outsider. So v can be kept. Then at most one of the clique stays, which doubles
// its edges, and v is only a way from that one to the outsider.
bool absorb_clique(Multigraph& graph, int v) {
  const auto& links = graph.links(v);
  if (graph.degree(v) != static_cast<int>(links.size())) return false;
  // Two neighbours of which one must be the outsider, or none.
  const auto obstacle = [&](int outsider) -> std::pair<int, int> {
    for (std::size_t i = 0; i < links.size(); ++i) {
      const int a = links[i].to;
      if (a == outsider) continue;
      if (graph.weight(a) > graph.weight(v)) return {a, a};
      graph.spend(2 * i);
      for (std::size_t j = 0; j < i; ++j) {
        if (links[j].to != outsider && graph.count(a, links[j].to) == 0) return {a, links[j].to};
      }
    }
    return {-1, -1};
  };
  auto [outsider, other] = obstacle(-1);
  if (outsider >= 0 && obstacle(outsider).first >= 0) {
    if (other == outsider || obstacle(other).first >= 0) return false;
    outsider = other;
  }
  for (std::size_t i = 0; i < links.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const int a = links[i].to, b = links[j].to;
      if (a != outsider && b != outsider) graph.add_edges(a, b, 1);
    }
  }
  outsider < 0 ? graph.erase(v) : graph.contract(v, outsider);
  return true;
}

// Whether a solution that keeps u and deletes v can trade v for u. It deletes the double neighbours
// of u, so it can if u is no heavier and v then is a leaf, or has only edges that u had.
bool replaces(Multigraph& graph, int u, int v) {
  if (graph.weight(u) > graph.weight(v)) return false;
  int edges = 0;
  bool inherited = true;
  for (const Arc& arc : graph.links(v)) {
    graph.spend(2);
    const int count = arc.to == u ? 2 : graph.count(u, arc.to);
    if (count == 2) continue;
    edges += arc.count;
    inherited &= arc.count <= count;
    if (edges > 1 && !inherited) return false;
  }
  return true;
}

// Across a double edge, a solution that keeps u does delete v.
bool take_dominant(Multigraph& graph, int v) {
  for (const Arc& arc : graph.links(v)) {
    if (arc.count == 2 && replaces(graph, arc.to, v)) {
      graph.take(arc.to);
      return true;
    }
  }
  return false;
}

}  // namespace

void keep_with_followers(Multigraph& graph, int u) {
  for (const Arc& arc : graph.links(u)) {
    if (!graph.kept(arc.to) && replaces(graph, u, arc.to)) graph.keep(arc.to);
  }
  graph.keep(u);
}

void Multigraph::reduce(unsigned rules) {
  const auto apply = [&](Rule rule, auto action, int v) {
    return (rules & rule) != 0 && action(*this, v);
  };
  while (true) {
    spend(2);
    if (!at_kept_.empty()) {
      const Edge edge = edges_[at_kept_.back()];
      at_kept_.pop_back();
      if (rules & kKeptRule) settle_kept(*this, edge.ends[0], edge.ends[1], edge.count);
    } else if (!quick_.stack.empty()) {
      const int v = quick_.pop();
      if (!alive(v) || apply(kLeafRule, drop_leaf, v) || apply(kFreeRule, take_free, v) ||
          apply(kBypassRule, bypass, v)) {
        continue;
      }
      if (links_[v].size() <= kMostNeighbours) slow_.push(v);
    } else if (!slow_.stack.empty()) {
      const int v = slow_.pop();
      if (!alive(v) || links_[v].size() > kMostNeighbours) continue;
      if (!apply(kDominanceRule, take_dominant, v)) apply(kCliqueRule, absorb_clique, v);
    } else {
      return;
    }
  }
}

void Multigraph::reduce_everywhere(unsigned rules) {
  // A pass that removes under a hundredth of the vertices is the last, so the total is linear.
  for (int before = 0; before == 0 || alive_ + before / 100 < before;) {
    before = std::max(alive_, 1);
    for (int v : vertices()) quick_.push(v);
    reduce(rules);
    if (alive_ == 0) return;
  }
}

}  // namespace bagwise::feedback
