// What the edges outside a table say about its partial cycles: how long a completion must be, and
// which vertices are twins.
#pragma once

#include <span>
#include <vector>

#include "counting/builder.hpp"

namespace bagwise::counting {

// The sizes from which a partial cycle can still be completed within the limit.
class Ceiling {
 public:
  // For the positions of one stage. 0 if the pattern has no completion.
  int of(const Pattern& pattern) const;
  // The same for all patterns with at least so many open ends, the root's among them.
  int with_ends(int ends) const { return most_ + 1 - (most_ < kNoLimit ? (ends - 1) / 2 : 0); }
  // Drops the rows of a plain block whose own matchings have no such completion.
  void sift(const Pattern& pattern, Block::Ptr& block) const;

 private:
  friend class Outlook;
  static constexpr int kNoLimit = kAnySize - 1;

  int pairing(Word ends, int spare) const;

  int most_ = kNoLimit;
  Word root_ = 0;
  Word exits_ =
      0;  // further positions, for the vertices whose forced edges to the root are to come
  int size_ = 0;
  std::vector<int> distances_;
  // The cheapest pairings so far, in a hash table that is at most half full.
  struct Known {
    Word ends = 0;
    int spare = 0, least = 0;
  };
  Known& slot(Word ends, int spare) const;
  mutable std::vector<Known> known_ = std::vector<Known>(2);
  mutable std::size_t filled_ = 0;
};

// A graph whose vertices go by their turns. The last is the root, and its edges have no length.
class Outlook {
 public:
  struct Arc {
    int head;
    bool forced;
    int edge;
    auto operator<=>(const Arc&) const = default;
  };
  // A bit for each edge.
  using EdgeSet = std::vector<Word>;

  // A cycle has at most `most` edges, unless that is negative.
  Outlook(int vertices, int most, bool with_twins);
  void add_edge(int edge, int u, int v, bool forced);

  EdgeSet no_edges() const { return EdgeSet(edges_ / 64 + 1); }
  Ceiling ceiling(std::span<const int> bag, const EdgeSet& inside, Ticker& ticker);
  std::vector<Word> twins(std::span<const int> bag, Word among, const EdgeSet& inside) const;
  bool with_twins() const { return with_twins_; }

 private:
  void search(int source, std::span<const int> goals, const EdgeSet& inside, int* distances);

  std::vector<std::vector<Arc>> arcs_;
  std::vector<Arc> exits_;
  std::vector<int> depth_, queue_;
  int edges_ = 0, most_;
  bool with_twins_;
};

}  // namespace bagwise::counting
