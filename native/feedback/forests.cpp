#include "feedback/forests.hpp"

#include <algorithm>

namespace bagwise::feedback {

void Forest::rebuild(Vertices deleted) {
  constexpr int kUnseen = -3;
  for (std::size_t i = 1; i < deleted.size(); ++i) std::swap(deleted[i], deleted[below(i + 1)]);
  deleted_ = leftovers(piece_, deleted);
  weight_ = piece_.weight_of(deleted_);
  std::ranges::fill(parent_, kUnseen);
  for (int v : deleted_) parent_[v] = kDeleted;
  top_down_.clear();
  const int n = piece_.size(), offset = static_cast<int>(below(n));
  for (int i = 0; i < n; ++i) {
    const int root = (i + offset) % n;
    if (parent_[root] != kUnseen) continue;
    parent_[root] = kRoot;
    top_down_.push_back(root);
    for (std::size_t next = top_down_.size() - 1; next < top_down_.size(); ++next) {
      for (const Arc& arc : piece_.arcs(top_down_[next])) {
        if (parent_[arc.to] != kUnseen) continue;
        parent_[arc.to] = top_down_[next];
        top_down_.push_back(arc.to);
      }
    }
  }
}

std::size_t Forest::exchange(std::size_t index) {
  const int v = std::exchange(deleted_[index], deleted_.back());
  deleted_.pop_back();
  weight_ -= piece_.weight(v);
  parent_[v] = kRoot;
  std::size_t steps = 2 * piece_.arcs(v).size();
  for (int u : evicted_) {
    parent_[u] = kDeleted;
    for (const Arc& arc : piece_.arcs(u)) {
      if (parent_[arc.to] == u) parent_[arc.to] = kRoot;
    }
    steps += piece_.arcs(u).size();
    deleted_.push_back(u);
    weight_ += piece_.weight(u);
  }
  return steps;
}

void RankedForest::rebuild(Vertices deleted) {
  Forest::rebuild(std::move(deleted));
  for (int v : deleted_) rank_[v] = kNoRank;
  for (int v : top_down_)
    rank_[v] = (parent_[v] == kRoot ? kMiddle : rank_[parent_[v]]) + 1 + below(Rank{1} << 32);
}

std::size_t RankedForest::move(Weight allowance) {
  const std::size_t index = below(deleted_.size());
  const int v = deleted_[index];
  const auto arcs = piece_.arcs(v);
  int parent = kRoot;
  Rank lowest = kNoRank;
  for (const Arc& arc : arcs) {
    if (arc.count == 1 && rank_[arc.to] < lowest) parent = arc.to, lowest = rank_[arc.to];
  }
  const Rank rank = parent == kRoot ? kMiddle : lowest + 1;
  Weight room = std::min(allowance + piece_.weight(v), kKept - 1);
  evicted_.clear();
  for (const auto [u, count] : arcs) {
    if (rank_[u] == kNoRank || u == parent) continue;
    if (count == 1 && parent_[u] == kRoot && rank_[u] > rank) continue;
    if ((room -= piece_.weight(u)) < 0) return arcs.size();
    evicted_.push_back(u);
  }
  const std::size_t steps = exchange(index);
  for (int u : evicted_) rank_[u] = kNoRank;
  for (const Arc& arc : arcs) {
    if (arc.to != parent && rank_[arc.to] != kNoRank) parent_[arc.to] = v;
  }
  rank_[v] = rank, parent_[v] = parent;
  return steps;
}

std::size_t RootedForest::move(Weight allowance) {
  const std::size_t index = below(deleted_.size());
  const int v = deleted_[index];
  std::size_t steps = climb(v);
  Weight added = 0;
  for (int u : evicted_) added = plus(added, piece_.weight(u));
  if (added == kKept || added - piece_.weight(v) > allowance) return steps;
  steps += exchange(index);
  for (const Arc& arc : piece_.arcs(v)) {
    if (parent_[arc.to] == kDeleted) continue;
    if (parent_[v] == kRoot) {
      parent_[v] = arc.to;
      continue;
    }
    for (int above = v, u = arc.to; u != kRoot; ++steps)
      above = std::exchange(u, std::exchange(parent_[u], above));
  }
  return steps;
}

// Chooses the fewest vertices that part the neighbours of v: wherever two ways up meet.
std::size_t RootedForest::climb(int v) {
  const auto arcs = piece_.arcs(v);
  std::size_t steps = 2 * arcs.size();
  for (const Arc& arc : arcs) {
    if (parent_[arc.to] == kDeleted) continue;
    for (int u = arc.to; u != kRoot && visits_[u].waiting++ == 0; u = parent_[u]) steps += 3;
  }
  evicted_.clear();
  for (const Arc& arc : arcs) {
    if (parent_[arc.to] == kDeleted) continue;
    int count = arc.count, start = arc.to, pair = -1;
    for (int u = arc.to; u != kRoot; u = parent_[u]) {
      Visit& visit = visits_[u];
      if (count > 0) (visit.arrived == 0 ? visit.first : visit.second) = start;
      if (count == 2) visit.first = visit.second = start;
      visit.arrived += count;
      if (--visit.waiting > 0) break;
      const int arrived = std::exchange(visit.arrived, 0);
      if (arrived > 1) evicted_.push_back(u);
      if (arrived > 0) pair = arrived == 2 ? u : -1;
      count = arrived == 1, start = visit.first;
      // Any vertex between two neighbours will do, if no third one is above them.
      if (parent_[u] == kRoot && pair >= 0)
        evicted_.back() = on_path(pair, visits_[pair].first, visits_[pair].second);
    }
  }
  return steps;
}

int RootedForest::on_path(int top, int first, int second) {
  path_.assign(1, top);
  for (int end : {first, second}) {
    for (int u = end; u != top; u = parent_[u]) path_.push_back(u);
  }
  const int a = path_[below(path_.size())], b = path_[below(path_.size())];
  return piece_.weight(a) <= piece_.weight(b) ? a : b;
}

}  // namespace bagwise::feedback
