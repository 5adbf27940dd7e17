// A minimum tree's other branches at v avoid each vertex that a set of terminals reaches more
// cheaply than v, yet connect v to all other terminals (Iwata and Shigemura). This tells whether
// they can, as vertices are given back in order of falling cost.
#pragma once

#include "steiner/network.hpp"

namespace bagwise::steiner {

__extension__ using Mask = unsigned __int128;  // A set of terminals, by their positions.

class Separators {
 public:
  // No tree that matters has an edge whose two arcs are `costly`.
  Separators(const Network& network, const std::vector<char>& costly, Runtime& runtime);

  // Whether v is a terminal that is a leaf of every minimum tree, and so connects nothing.
  bool is_leaf(int v) const { return leaf_[v]; }

  // Starts with all vertices but those of `absent`.
  void reset(const std::vector<int>& absent);
  void restore(int v);
  bool connects(int v, Mask terminals) { return !leaf_[v] && !(terminals & ~reaches_[find(v)]); }

  std::size_t size() const { return neighbours_.size(); }

 private:
  static constexpr int kUnseen = -1, kAbsent = -2;

  std::span<const int> around(int v) const {
    return {neighbours_.data() + first_[v], neighbours_.data() + first_[v + 1]};
  }
  int find(int v) {
    while (parent_[v] != v) v = parent_[v] = parent_[parent_[v]];
    return v;
  }
  void flood(int start);

  std::vector<char> leaf_;
  std::vector<int> first_{0}, neighbours_, parent_, open_;
  std::vector<Mask> touched_, reaches_;
};

}  // namespace bagwise::steiner
