#include "counting/outlook.hpp"

#include "counting/keys.hpp"

namespace bagwise::counting {
namespace {

// Beyond any limit, and small enough to be summed for all ends.
constexpr int kFar = 1 << 24;
// A search gives up after so many arcs, and takes the depth that it has reached for a bound.
constexpr std::size_t kMostArcs = 20'000;
// Comparing a vertex with more edges, at every pass, would take quadratic time.
constexpr std::size_t kMostTwinArcs = 500;
// More open ends than this are not paired, as that takes exponential time.
constexpr int kMostPaired = 20;

// The search for the completion of one row gives up, and keeps the row, after so many steps.
constexpr int kMostSteps = 64;

// Seeks a way to link all paths of a matching into one cycle, within a budget.
struct Linking {
  bool exists(int budget) {
    steps = kMostSteps;
    return extend(mates[0], first_bits(size) ^ 1 ^ bit(mates[0]), budget);
  }

  bool extend(int from, Word others, int budget) {
    if (!others) return distances[from][0] <= budget;
    if (--steps < 0) return true;
    for (Word rest = others; rest; rest &= rest - 1) {
      const int to = first_of(rest), left = budget - distances[from][to];
      if (left >= 0 && extend(mates[to], others ^ bit(to) ^ bit(mates[to]), left)) return true;
    }
    return false;
  }

  int size, steps;
  Label mates[kShortKey + 2];
  int distances[kShortKey + 2][kShortKey + 2];
};

bool holds(const Outlook::EdgeSet& set, int edge) { return set[edge / 64] >> edge % 64 & 1; }

}  // namespace

// A completion pairs the open ends by paths outside the table, but for those that it leads to the
// root. So it is at least as long as the cheapest such pairing by distances.
int Ceiling::of(const Pattern& pattern) const {
  if (most_ == kNoLimit) return kAnySize;
  const Word ends = pattern.ones & ~root_;
  const int degree = pattern.twos & root_ ? 2 : bool(pattern.ones & root_);
  const int spare = 2 - degree - std::popcount(exits_);
  if (spare < 0) return 0;
  if (std::popcount(ends) > kMostPaired) return with_ends(std::popcount(ends));
  const bool direct = !ends && std::popcount(exits_) == 2;
  const int least = direct ? distances_[first_of(exits_) * size_ + last_of(exits_)]
                           : pairing(ends | exits_, spare);
  return std::max(most_ + 1 - least, 0);
}

int Ceiling::pairing(Word ends, int spare) const {
  if (std::popcount(ends) <= spare) return 0;
  // A path between the two exits would leave out all others.
  if (!(ends & ~exits_)) return kFar;
  if (const Known& known = slot(ends, spare); known.ends) return known.least;
  const int* distances = &distances_[first_of(ends) * size_];
  const Word others = ends & (ends - 1);
  // Any value beyond the limit is as good as the true one.
  int least = std::min(most_ + 1, spare ? pairing(others, spare - 1) : kFar);
  for (Word rest = others; rest; rest &= rest - 1) {
    const int distance = distances[first_of(rest)];
    const Word left = others ^ (rest & -rest);
    // Two ends are at least one edge apart, unless one is an exit.
    if (distance + std::max(std::popcount(left & ~exits_) - 2, 0) / 2 >= least) continue;
    least = std::min(least, distance + pairing(left, spare));
  }
  if (2 * ++filled_ > known_.size()) {
    for (const Known& known : std::exchange(known_, std::vector<Known>(4 * known_.size()))) {
      if (known.ends) slot(known.ends, known.spare) = known;
    }
  }
  slot(ends, spare) = {ends, spare, least};
  return least;
}

Ceiling::Known& Ceiling::slot(Word ends, int spare) const {
  const std::size_t mask = known_.size() - 1;
  std::size_t at = (ends * 3 + spare) * 0x9e3779b97f4a7c15 >> std::countl_zero(mask);
  while (known_[at].ends && (known_[at].ends != ends || known_[at].spare != spare)) {
    at = (at + 1) & mask;
  }
  return known_[at];
}

void Ceiling::sift(const Pattern& pattern, Block::Ptr& block) const {
  const int ends = std::popcount(pattern.ones);
  if (most_ == kNoLimit || !block || !block->key_words || ends < 2 || ends > kShortKey) return;
  // An edge that the root lacks leads to an exit, or else to wherever suits best.
  constexpr Label kAnywhere = 64;
  Label places[kShortKey + 2];
  list_positions(pattern.ones, places);
  Linking linking;
  linking.size = (pattern.ones | pattern.twos) & root_ ? ends : ends + 2;
  Word exits = exits_;
  for (int i = pattern.ones & root_ ? ends - 1 : ends; i < linking.size; ++i, exits &= exits - 1) {
    places[i] = exits ? Label(first_of(exits)) : kAnywhere;
  }
  for (int i = 0; i < linking.size; ++i) {
    for (int j = 0; j < i; ++j) {
      const int distance = places[i] == kAnywhere ? 0 : distances_[places[j] * size_ + places[i]];
      linking.distances[i][j] = linking.distances[j][i] = distance;
    }
  }
  const std::size_t rows = block->rows, words = block->terms * block->limbs();
  Word *keys = block->words(), *counts = keys + rows;
  std::size_t kept = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    unpack(keys + row, ends, linking.mates);
    linking.mates[ends] = Label(ends + 1);
    linking.mates[ends + 1] = Label(ends);
    if (!linking.exists(most_ - block->lowest_size(row))) continue;
    keys[kept] = keys[row];
    std::memmove(counts + kept++ * words, counts + row * words, words * sizeof(Word));
  }
  if (!kept) return block.reset();
  std::memmove(keys + kept, counts, kept * words * sizeof(Word));
  block->rows = kept;
}

Outlook::Outlook(int vertices, int most, bool with_twins)
    : arcs_(vertices), depth_(vertices, -1), most_(most), with_twins_(with_twins) {
  if (most >= kFar) throw std::invalid_argument("the limit on the length is too large");
}

void Outlook::add_edge(int edge, int u, int v, bool forced) {
  arcs_.at(u).push_back({v, forced, edge});
  arcs_.at(v).push_back({u, forced, edge});
  if (forced && std::max(u, v) + 1 == std::ssize(arcs_))
    exits_.push_back({std::min(u, v), true, edge});
  edges_ = std::max(edges_, edge + 1);
}

Ceiling Outlook::ceiling(std::span<const int> bag, const EdgeSet& inside, Ticker& ticker) {
  Ceiling ceiling;
  if (most_ < 0) return ceiling;
  if (bag.size() + 2 > 64) throw LimitReached("width");
  std::vector<int> places(bag.begin(), bag.end());
  if (!bag.empty() && bag.back() + 1 == std::ssize(arcs_)) ceiling.root_ = bit(int(bag.size()) - 1);
  for (const Arc& exit : exits_) {
    // Three of them leave no cycle, which the degrees show.
    if (holds(inside, exit.edge) || places.size() == bag.size() + 2) continue;
    ceiling.exits_ |= bit(int(places.size()));
    places.push_back(exit.head);
  }
  ceiling.most_ = most_;
  ceiling.size_ = int(places.size());
  ceiling.distances_.resize(places.size() * places.size());
  for (std::size_t i = 0; i + 1 < places.size(); ++i) {
    if (ceiling.root_ & bit(int(i))) continue;
    search(places[i], std::span(places).subspan(i + 1), inside,
           &ceiling.distances_[i * places.size() + i + 1]);
    ticker.tick(queue_.size());
  }
  return ceiling;
}

void Outlook::search(int source, std::span<const int> goals, const EdgeSet& inside,
                     int* distances) {
  const int root = int(arcs_.size()) - 1;
  queue_.assign(1, source);
  depth_[source] = 0;
  int beyond = kFar;
  for (std::size_t i = 0, work = 0; i < queue_.size(); ++i) {
    const int u = queue_[i];
    if (depth_[u] == most_ || (work += arcs_[u].size()) > kMostArcs) {
      beyond = depth_[u] + 1;
      break;
    }
    for (const Arc& arc : arcs_[u]) {
      if (arc.head == root || depth_[arc.head] >= 0 || holds(inside, arc.edge)) continue;
      depth_[arc.head] = depth_[u] + 1;
      queue_.push_back(arc.head);
    }
  }
  for (const int goal : goals) *distances++ = depth_[goal] < 0 ? beyond : depth_[goal];
  for (const int u : queue_) depth_[u] = -1;
}

std::vector<Word> Outlook::twins(std::span<const int> bag, Word among,
                                 const EdgeSet& inside) const {
  std::vector<Word> sets;
  if (!with_twins_) return sets;
  std::vector<std::vector<std::pair<int, bool>>> around(bag.size());
  for (std::size_t i = 0; i < bag.size(); ++i) {
    const bool is_root = bag[i] + 1 == std::ssize(arcs_);
    if (is_root || arcs_[bag[i]].size() > kMostTwinArcs) among &= ~bit(int(i));
    if (!(among & bit(int(i)))) continue;
    for (const Arc& arc : arcs_[bag[i]]) {
      if (!holds(inside, arc.edge)) around[i].emplace_back(arc.head, arc.forced);
    }
    std::sort(around[i].begin(), around[i].end());
    if (around[i].empty()) among ^= bit(int(i));
  }
  const auto without = [&](int i, int j) {
    auto others = around[i];
    std::erase_if(others, [&](const auto& arc) { return arc.first == bag[j]; });
    return others;
  };
  while (among) {
    const int i = first_of(among);
    Word set = bit(i);
    for (Word rest = among ^ set; rest; rest &= rest - 1) {
      const int j = first_of(rest);
      if (around[i].size() == around[j].size() && without(i, j) == without(j, i)) set |= bit(j);
    }
    if (set != bit(i)) sets.push_back(set);
    among ^= set;
  }
  return sets;
}

}  // namespace bagwise::counting
