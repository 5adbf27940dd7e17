// A network that shrinks, and remembers how to lift a tree back to the one that it began as.
#pragma once

#include <memory>

#include "steiner/network.hpp"

namespace bagwise::steiner {

// Replaces a vertex by one edge for each listed pair of its edges. Every new edge ends at
// `into`, so the result is a minor and the width does not grow.
struct Bypass {
  int vertex, into;
  std::vector<std::pair<int, int>> pairs;
};

// What a test found, applied in this order. Bypassed vertices are not adjacent.
struct Edits {
  std::vector<Bypass> bypassed;
  Edges removed;
  Edges taken;                // A forest that joins the tree, with its vertices.
  std::vector<int> required;  // New terminals.

  std::size_t size() const {
    return bypassed.size() + removed.size() + taken.size() + required.size();
  }
};

class Reduction {
 public:
  Reduction(std::shared_ptr<Network> original, Runtime& runtime);

  // Applies the edits, then the rules for loops, parallel edges, zero weights, degrees up to two
  // and components without terminals, until none applies.
  void apply(const Edits& edits, Runtime& runtime);

  // A tree of the original network, no heavier than `tree` plus the offset.
  Edges lift(const Edges& tree) const;

  // Has no vertices once at most one terminal is left, or the terminals are apart.
  std::shared_ptr<Network> network;
  bool feasible = true;
  Weight offset = 0;       // The weight of the edges taken so far.
  std::vector<int> image;  // What each original vertex was contracted into, or -1.

 private:
  friend class Editor;
  std::shared_ptr<Network> original_;
  // An origin is an original edge, or original_->m plus the position of a pair of origins.
  std::vector<std::pair<int, int>> pairs_;
  std::vector<int> origins_, taken_;
};

}  // namespace bagwise::steiner
