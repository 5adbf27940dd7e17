// Finds violated cuts by maximum flows.
#include "steiner/relaxation.hpp"

namespace bagwise::steiner {
namespace {

// Capacities are integers, in which a value of 1 is kUnit.
constexpr int kUnit = 1 << 20;
// What each arc gets on top of its value. An arc with kWide has more room than that alone gives.
constexpr int kCreep = kUnit / 256, kWide = 3 * kCreep;
// Keeps residual capacities within an int.
constexpr int kMostRoom = 1000 * kUnit;
// An unused arc whose reduced cost is above this share of its weight gets no creep.
constexpr double kDear = 0.6;

// As in Hao and Orlin's algorithm, a terminal that is done becomes a source. So the searches, which
// run backwards from the sink, stay local, and a violated cut is still found if there is one. For
// that, no sink may need more flow than the ones before it.
class Flows {
 public:
  Flows(const Network& network, const std::vector<int>& capacity, Effort& effort)
      : network_(network),
        capacity_(capacity),
        effort_(effort),
        first_(network.n + 1),
        place_(2 * network.m, -1),
        is_source_(network.n),
        rank_(network.n, kUnseen),
        tried_(network.n),
        reached_(network.n + 1) {
    for (int v = 0; v < network.n; ++v) {
      for (Arc arc : network.out(v)) {
        if (!capacity[arc.id] && !capacity[arc.id ^ 1]) continue;
        place_[arc.id ^ 1] = static_cast<int>(inlets_.size());
        inlets_.push_back({arc.to, capacity[arc.id ^ 1]});
        twin_.push_back(arc.id);
      }
      first_[v + 1] = static_cast<int>(inlets_.size());
    }
    for (int& twin : twin_) twin = place_[twin];
  }

  // No violated cut parts a vertex from the sources if an arc with enough leads to it from one.
  void add_source(int source, int enough) {
    is_source_[source] = 1;
    for (path_.assign(1, source); !path_.empty();) {
      const int v = path_.back();
      path_.pop_back();
      for (Arc arc : network_.out(v)) {
        if (capacity_[arc.id] >= enough && !std::exchange(is_source_[arc.to], 1))
          path_.push_back(arc.to);
      }
    }
  }

  // Appends the nearest violated cut before `sink`, if any, and fills it up: later ones nest.
  void separate(int sink, int enough, const std::vector<char>& closed, std::vector<Cut>& cuts) {
    if (is_source_[sink] || effort_.exhausted()) return;
    int flow = 0;
    // Wide paths mostly suffice, and spare the many thin ones.
    for (int least_room : {kWide, 1}) {
      while (flow < enough && search(sink, least_room)) flow += augment(least_room, kUnit - flow);
    }
    if (flow < enough) {
      cuts.push_back({{}, sink, 0});
      for (int v : std::span(reached_.data(), count_)) {
        for (Arc arc : network_.out(v)) {
          if (rank_[arc.to] != kUnseen || closed[arc.id ^ 1]) continue;
          cuts.back().arcs.push_back(arc.id ^ 1);
          if (const int place = place_[arc.id ^ 1]; place >= 0) inlets_[place].room = kUnit;
        }
      }
    }
    // The flow may stay: it runs between sources now, so it changes no cut.
    add_source(sink, enough);
  }

 private:
  static constexpr int kUnseen = INT32_MAX;
  // An arc into a vertex, with its residual capacity.
  struct Inlet {
    int from, room;
  };

  // Ranks vertices breadth first, up to the nearest source. Says whether there is one.
  bool search(int sink, int least_room) {
    for (int v : std::span(reached_.data(), count_)) rank_[v] = kUnseen;
    rank_[sink] = 0, reached_[0] = sink;
    int count = 1, steps = 0, i = 0;
    for (; i < count && !is_source_[reached_[i]]; ++i) {
      const int v = reached_[i];
      const std::span inlets(inlets_.data() + first_[v], inlets_.data() + first_[v + 1]);
      steps += static_cast<int>(inlets.size());
      for (auto [from, room] : inlets) {  // Without branches, which would be mispredicted.
        const bool fresh = (room >= least_room) & (rank_[from] == kUnseen);
        rank_[from] -= -static_cast<int>(fresh) & (kUnseen - count);
        reached_[count] = from, count += fresh;
      }
    }
    count_ = count;
    std::fill_n(tried_.begin(), count, 0);
    effort_.spend(steps);
    source_ = reached_[i];
    return i < count;
  }

  // A blocking flow from that source, along arcs that fall in rank. The path holds their twins.
  int augment(int least_room, int wanted) {
    int sent = 0;
    path_.clear();
    const auto end = [&] { return path_.empty() ? source_ : inlets_[path_.back()].from; };
    for (int v = source_; sent < wanted; v = end()) {
      if (rank_[v] == 0) {
        sent += saturate_path(least_room, wanted - sent);
        continue;
      }
      int next = first_[v] + tried_[rank_[v]];
      while (next < first_[v + 1] &&
             (rank_[inlets_[next].from] > rank_[v] || inlets_[twin_[next]].room < least_room)) {
        ++next;
      }
      tried_[rank_[v]] = next - first_[v];
      if (next < first_[v + 1]) {
        path_.push_back(next);
      } else if (path_.empty()) {
        break;
      } else {
        path_.pop_back();
        ++tried_[rank_[end()]];
      }
    }
    return sent;
  }

  // Also cuts the path back to before its first full arc.
  int saturate_path(int least_room, int amount) {
    effort_.spend(path_.size());
    const auto room = [&](int back) -> int& { return inlets_[twin_[back]].room; };
    for (int back : path_) amount = std::min(amount, room(back));
    for (int back : path_) {
      room(back) -= amount;
      inlets_[back].room = std::min(inlets_[back].room + amount, kMostRoom);
    }
    path_.erase(std::ranges::find_if(path_, [&](int back) { return room(back) < least_room; }),
                path_.end());
    return amount;
  }

  const Network& network_;
  const std::vector<int>& capacity_;
  Effort& effort_;
  // The edges that have any capacity, by vertex. `place_` finds an arc there, `twin_` its reverse.
  std::vector<Inlet> inlets_;
  std::vector<int> first_, place_, twin_;
  std::vector<char> is_source_;
  std::vector<int> rank_, tried_;  // `tried_` counts arcs, by the rank of their vertex.
  std::vector<int> reached_, path_;
  int count_ = 0, source_ = -1;
};

}  // namespace

std::vector<Cut> violated_cuts(const Network& network, int root, std::vector<int> sinks,
                               const std::vector<double>& values,
                               const std::vector<double>& reduced, const std::vector<char>& closed,
                               double tolerance, std::uint64_t seed, Effort& effort) {
  // Another order of the sinks each time brings other cuts.
  for (std::size_t i = 1; i < sinks.size(); ++i) {
    std::swap(sinks[i], sinks[scramble((seed << 32) + i) % (i + 1)]);
  }
  const auto enough = [&](int v) {
    const double out = network.prizes[v] > 0 ? values[2 * network.m + v] : 0;
    return static_cast<int>((1 - (out > 0 ? std::min(out, 1.0) : 0) - tolerance) * kUnit);
  };
  std::erase_if(sinks, [&](int v) { return enough(v) <= 0; });
  std::ranges::stable_sort(sinks, std::greater(), enough);
  std::vector<Cut> cuts;
  if (sinks.empty()) return cuts;
  // Creep flow: a little more capacity on every arc favours cuts with few arcs, which are far
  // stronger, and multiples of it need few augmentations. An arc that is too dear to be used soon
  // weakens no cut, and gets none. Only if that finds nothing are the values taken as they are.
  for (int creep : {kCreep, 1}) {
    std::vector<int> capacity(2 * network.m);
    for (int arc = 0; arc < 2 * network.m; ++arc) {
      const double value = values[arc] > 0 ? std::min(values[arc], 1.0) : 0;
      const bool dear = reduced[arc] > kDear * static_cast<double>(network.weights[arc >> 1]);
      if (!closed[arc] && (value > 0 || !dear))
        capacity[arc] = static_cast<int>(value * kUnit / creep + 1.5) * creep;
    }
    Flows flows(network, capacity, effort);
    flows.add_source(root, enough(sinks[0]));
    for (int sink : sinks) {
      flows.separate(sink, enough(sink), closed, cuts);
      if (creep == 1 || !network.is_leaf[sink]) continue;
      // A leaf feeds no other sink. At the risk of missing cuts, its main neighbour stands in.
      const auto inflow = [&](Arc arc) { return capacity[arc.id ^ 1]; };
      flows.add_source(std::ranges::max(network.out(sink), {}, inflow).to, enough(sink));
    }
    if (!cuts.empty()) break;
  }
  return cuts;
}

}  // namespace bagwise::steiner
