#include "counting/backtracking.hpp"

namespace bagwise::counting {

Backtracking::Backtracking(const std::vector<int>& tails, const std::vector<int>& heads, int source,
                           int target, std::vector<int> room)
    : arcs_(room.size()), source_(source), target_(target), room_(std::move(room)) {
  for (int edge = 0; edge < std::ssize(tails); ++edge) {
    arcs_.at(tails[edge]).push_back({heads.at(edge), edge});
    arcs_.at(heads[edge]).push_back({tails[edge], edge});
  }
}

// Calls visit(frames, length) for each path, until that returns false or the steps are used up.
template <class Visit>
bool Backtracking::search(double steps, Runtime& runtime, Visit visit) const {
  Ticker ticker(runtime);
  // A vertex on the path has no room.
  std::vector<int> room = room_;
  std::vector<Frame> frames(room.size());
  const int most = room.empty() ? 0 : *std::max_element(room.begin(), room.end());
  int length = 0;
  const auto enter = [&](int v) {
    frames[length++] = {arcs_.at(v).data(), arcs_[v].data() + arcs_[v].size(), v};
    room[v] = -1;
    ticker.tick(arcs_[v].size());
    return (steps -= double(arcs_[v].size())) >= 0;
  };
  const int last = source_ < 0 ? int(room.size()) - 1 : source_;
  for (int start = std::max(source_, 0); start <= last; ++start) {
    // Between all pairs, a path counts from its smaller end.
    const int above = source_ < 0 ? start : -1;
    if (!enter(start)) return false;
    while (length) {
      Frame& frame = frames[length - 1];
      if (frame.next == frame.end) {
        room[frame.vertex] = room_[frame.vertex];
        --length;
        continue;
      }
      const int v = frame.next++->head;
      if (length > room[v]) continue;
      if ((target_ < 0 ? v > above : v == target_) && !visit(frames, length)) return false;
      if (v != target_ && length < most && !enter(v)) return false;
    }
  }
  return true;
}

std::optional<std::vector<Word>> Backtracking::count(double steps, Runtime& runtime) const {
  std::vector<Word> counts(room_.size());
  const auto add = [&](const auto&, int length) { return ++counts[length] > 0; };
  return search(steps, runtime, add) ? std::optional(std::move(counts)) : std::nullopt;
}

std::vector<std::vector<int>> Backtracking::pick(const std::vector<Word>& places,
                                                 Runtime& runtime) const {
  std::vector<std::vector<int>> paths;
  Ticker ticker(runtime);
  Word place = 0;
  search(std::numeric_limits<double>::infinity(), runtime, [&](const auto& frames, int length) {
    while (paths.size() < places.size() && places[paths.size()] == place) {
      ticker.tick(length);
      auto& edges = paths.emplace_back();
      for (int i = 0; i < length; ++i) edges.push_back(frames[i].next[-1].edge);
    }
    ++place;
    return paths.size() < places.size();
  });
  return paths;
}

}  // namespace bagwise::counting
