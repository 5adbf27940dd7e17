// Goes through simple paths one by one, which beats any table while they are few.
#pragma once

#include <optional>
#include <vector>

#include "counting/storage.hpp"

namespace bagwise::counting {

class Backtracking {
 public:
  // An end of -1 is any vertex, and there is no target without a source. `room` is, for each
  // vertex, the most edges that a path may have on reaching it.
  Backtracking(const std::vector<int>& tails, const std::vector<int>& heads, int source, int target,
               std::vector<int> room);

  // The number of paths of each length, unless that takes more than so many steps.
  std::optional<std::vector<Word>> count(double steps, Runtime& runtime) const;
  // The edges of the paths with these places, which ascend, in the order of the search.
  std::vector<std::vector<int>> pick(const std::vector<Word>& places, Runtime& runtime) const;

 private:
  struct Arc {
    int head, edge;
  };
  struct Frame {
    const Arc *next, *end;
    int vertex;
  };

  template <class Visit>
  bool search(double steps, Runtime& runtime, Visit visit) const;

  std::vector<std::vector<Arc>> arcs_;
  int source_, target_;
  std::vector<int> room_;
};

}  // namespace bagwise::counting
