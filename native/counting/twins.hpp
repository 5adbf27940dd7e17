// Twins are vertices that the rest of the graph cannot tell apart. Partial cycles that differ only
// by their order have equally many completions, so a table keeps one of them with the sum.
#pragma once

#include <span>

#include "counting/keys.hpp"

namespace bagwise::counting {

// Among twins, those of degree 1 come first, and then those of degree 2.
inline Pattern sorted_pattern(std::span<const Word> twins, Pattern pattern) {
  for (const Word set : twins) {
    if (!((pattern.ones | pattern.twos) & set)) continue;
    const Word ones = lowest_of(set, std::popcount(pattern.ones & set));
    pattern.twos = (pattern.twos & ~set) | lowest_of(set ^ ones, std::popcount(pattern.twos & set));
    pattern.ones = (pattern.ones & ~set) | ones;
  }
  return pattern;
}

inline bool needs_sorting(std::span<const Word> twins, Word from, Word to) {
  const auto several = [&](Word set) { return std::popcount(set & to) > 1; };
  return !twins.empty() && (from != to || std::any_of(twins.begin(), twins.end(), several));
}

// Turns matchings of the ends `from` into matchings of the sorted ends `to`. The result depends
// only on how many paths lead from each set of twins to each other.
inline void sort_twins(std::span<const Word> twins, Word from, Word to, Word* keys,
                       std::size_t count) {
  // A set goes by the number of its first end in `to`, and `next` leads on to its others.
  Label set_of[64], next[64];
  int size = 0;
  for (Word rest = from; rest; rest &= rest - 1) {
    Word ends = rest & -rest;
    for (const Word set : twins) ends = set & rest & -rest ? set & to : ends;
    int at = set_of[size++] = Label(index_in(to, first_of(ends)));
    while (ends &= ends - 1) at = next[at] = Label(index_in(to, first_of(ends)));
    next[at] = 0;
  }
  const int words = key_words(size);
  Label before[64], after[64] = {}, unused[64];
  for (; count--; keys += words) {
    if (*keys == kDeadKey) continue;
    unpack(keys, size, before);
    int paths[32], found = 0;
    for (int i = 0; i < size; ++i) {
      unused[i] = Label(i);
      if (before[i] < i) continue;
      const auto [low, high] = std::minmax(set_of[i], set_of[before[i]]);
      int at = found++;
      for (; at && paths[at - 1] > low * 64 + high; --at) paths[at] = paths[at - 1];
      paths[at] = low * 64 + high;
    }
    for (const int path : std::span(paths, found)) {
      const Label a = std::exchange(unused[path / 64], next[unused[path / 64]]);
      const Label b = std::exchange(unused[path % 64], next[unused[path % 64]]);
      after[a] = b;
      after[b] = a;
    }
    pack(after, size, keys);
  }
}

}  // namespace bagwise::counting
