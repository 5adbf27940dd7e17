#include "feedback/annealing.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace bagwise::feedback {
namespace {

// The forest's vertices have ranks, and each has at most one neighbour of lower rank, its parent.
// So a move sees from the neighbours alone which of them must make room for a new vertex.
class RankedForest {
 public:
  RankedForest(const Piece& piece, std::uint64_t seed)
      : piece_(piece), nodes_(piece.size()), state_(seed) {}

  const Vertices& deleted() const { return deleted_; }
  Weight weight() const { return weight_; }

  std::uint64_t random() {
    state_ += 0xA0761D6478BD642F;
    const auto product = static_cast<unsigned __int128>(state_) * (state_ ^ 0xE7037ED1A0B428DB);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }
  std::size_t below(std::size_t count) { return (random() >> 32) * count >> 32; }

  // Takes in every vertex that fits, and hangs each tree from a random root.
  void rebuild(Vertices deleted) {
    for (std::size_t i = 1; i < deleted.size(); ++i) std::swap(deleted[i], deleted[below(i + 1)]);
    deleted_ = leftovers(piece_, deleted);
    weight_ = piece_.weight_of(deleted_);
    std::ranges::fill(nodes_, Node{0, -1});
    for (int v : deleted_) nodes_[v].rank = kOut;
    const int n = piece_.size(), offset = static_cast<int>(below(n));
    for (int i = 0; i < n; ++i) {
      const int root = (i + offset) % n;
      if (nodes_[root].rank != 0) continue;
      nodes_[root].rank = kMiddle + (random() >> 30);
      queue_.assign(1, root);
      for (std::size_t next = 0; next < queue_.size(); ++next) {
        const int v = queue_[next];
        for (const Arc& arc : piece_.arcs(v)) {
          if (nodes_[arc.to].rank != 0) continue;
          nodes_[arc.to] = {nodes_[v].rank + 1 + (random() >> 32), v};
          queue_.push_back(arc.to);
        }
      }
    }
  }

  // Moves a random deleted vertex into the forest, unless that costs more than `allowance`.
  // Returns the steps spent.
  std::size_t move(Weight allowance) {
    const std::size_t index = below(deleted_.size());
    const int v = deleted_[index];
    const auto arcs = piece_.arcs(v);
    int parent = -1;
    Rank lowest = kOut;
    for (const Arc& arc : arcs) {
      const Node& node = nodes_[arc.to];
      if (arc.count == 1 && node.rank < lowest) parent = arc.to, lowest = node.rank;
    }
    const Rank rank = parent < 0 ? kMiddle : lowest + 1;
    Weight room = plus(allowance, piece_.weight(v));
    queue_.clear();
    for (const Arc& arc : arcs) {
      const Node& node = nodes_[arc.to];
      if (node.rank == kOut || arc.to == parent) continue;
      if (arc.count == 1 && node.parent < 0 && node.rank > rank) continue;
      if (piece_.kept(arc.to) || (room -= piece_.weight(arc.to)) < 0) return arcs.size();
      queue_.push_back(arc.to);
    }
    deleted_[index] = deleted_.back();
    deleted_.pop_back();
    weight_ -= piece_.weight(v);
    std::size_t steps = 2 * arcs.size();
    for (int u : queue_) {
      nodes_[u] = {kOut, -1};
      for (const Arc& arc : piece_.arcs(u)) {
        if (nodes_[arc.to].parent == u) nodes_[arc.to].parent = -1;
      }
      steps += piece_.arcs(u).size();
      deleted_.push_back(u);
      weight_ += piece_.weight(u);
    }
    nodes_[v] = {rank, parent};
    for (const Arc& arc : arcs) {
      if (arc.to != parent && nodes_[arc.to].rank != kOut) nodes_[arc.to].parent = v;
    }
    return steps;
  }

 private:
  using Rank = std::uint64_t;
  static constexpr Rank kOut = ~Rank{0}, kMiddle = Rank{1} << 62;
  struct Node {
    Rank rank;
    int parent;
  };

  const Piece& piece_;
  std::vector<Node> nodes_;
  Vertices deleted_, queue_;
  Weight weight_ = 0;
  std::uint64_t state_;
};

}  // namespace

Vertices anneal(const Piece& piece, const Vertices& start, double seconds, double heat, double cold,
                Weight target, std::uint64_t seed, Runtime& runtime) {
  if (start.empty()) return start;
  runtime.require(std::size_t{48} * piece.size());
  RankedForest forest(piece, seed);
  forest.rebuild(start);
  Vertices best = forest.deleted();
  Weight best_weight = forest.weight();
  const double typical = static_cast<double>(best_weight) / static_cast<double>(best.size() + 0.01);
  const double sweep = 16.0 * (piece.size() + piece.arc_count()), steps = seconds / 3e-9;
  Ticker ticker(runtime);
  std::array<Weight, 256> allowances;
  for (double spent = 0; spent < steps && best_weight > target;) {
    const double temperature = typical * heat * std::pow(cold / heat, spent / steps);
    const double offset = static_cast<double>((forest.random() >> 12) + 1) * 0x1p-52;
    for (std::size_t i = 0; i < allowances.size(); ++i) {
      allowances[i] = static_cast<Weight>(
          std::min(0x1p61, -temperature * std::log((i + offset) / allowances.size())));
    }
    for (const double end = spent + sweep + 1e4; spent < end && forest.weight() > target;) {
      const std::size_t work = 8 + forest.move(allowances[forest.random() & 255]);
      spent += work;
      ticker.tick(work);
      if (forest.weight() < best_weight && forest.deleted().size() < 1024)
        best = forest.deleted(), best_weight = forest.weight();
    }
    forest.rebuild(forest.deleted());
    spent += sweep / 4;
    if (forest.weight() < best_weight) best = forest.deleted(), best_weight = forest.weight();
  }
  return leftovers(piece, best);
}

}  // namespace bagwise::feedback
