// Finds violated cuts by maximum flows.
#include "steiner/relaxation.hpp"

namespace bagwise::steiner {
namespace {

constexpr int kUnit = 1'000'000;
constexpr int kWide = kUnit / 500;
constexpr int kMostRoom = 1000 * kUnit;
constexpr double kStepsPerArc = 3000;

// As in Hao and Orlin's algorithm, a terminal that is done becomes a source. So the searches, which
// run backwards from the sink, stay local, and a violated cut is still found if there is one.
class Flows {
 public:
  Flows(const Network& network, int root, std::vector<int> capacity, Effort& effort)
      : network_(network),
        effort_(effort),
        room_(std::move(capacity)),
        is_source_(network.n),
        seen_(network.n),
        onward_(network.n) {
    is_source_[root] = 1;
  }

  // Appends nested cuts before `sink`: each is filled up before the next is sought.
  void separate(int sink, int enough, const std::vector<char>& closed,
                std::vector<std::vector<int>>& cuts) {
    int flow = 0;
    // Wide paths mostly suffice, and spare the many thin ones.
    for (int source; flow < enough && (source = search(sink, kWide)) >= 0;) {
      flow += augment(source, sink, kUnit - flow);
    }
    constexpr int kNested = 2;
    for (int found = 0; flow < enough && found < kNested && !effort_.exhausted();) {
      const int source = search(sink, 1);
      if (source >= 0) {
        flow += augment(source, sink, kUnit - flow);
        continue;
      }
      cuts.emplace_back(), ++found;
      for (int v : reached_) {
        for (Arc arc : network_.out(v)) {
          if (seen_.has(arc.to) || closed[arc.id ^ 1]) continue;
          cuts.back().push_back(arc.id ^ 1);
          room_[arc.id ^ 1] = kUnit;
        }
      }
      if (cuts.back().empty()) break;
    }
    // The flow may stay: it runs between sources now, so it changes no cut.
    is_source_[sink] = 1;
  }

 private:
  int search(int sink, int least_room) {
    seen_.clear(), seen_.insert(sink), reached_.assign(1, sink);
    for (std::size_t i = 0; i < reached_.size(); ++i) {
      effort_.spend(network_.degree(reached_[i]));
      for (Arc arc : network_.out(reached_[i])) {
        if (room_[arc.id ^ 1] < least_room || !seen_.insert(arc.to)) continue;
        onward_[arc.to] = arc.id ^ 1;
        if (is_source_[arc.to]) return arc.to;
        reached_.push_back(arc.to);
      }
    }
    return -1;
  }

  int augment(int source, int sink, int amount) {
    for (int v = source; v != sink; v = network_.to(onward_[v])) {
      amount = std::min(amount, room_[onward_[v]]);
    }
    for (int v = source; v != sink; v = network_.to(onward_[v])) {
      room_[onward_[v]] -= amount;
      room_[onward_[v] ^ 1] = std::min(room_[onward_[v] ^ 1] + amount, kMostRoom);
    }
    return amount;
  }

  const Network& network_;
  Effort& effort_;
  std::vector<int> room_;
  std::vector<char> is_source_;
  Marks seen_;
  std::vector<int> onward_, reached_;
};

std::vector<int> terminals_outwards(const Network& network, int root) {
  std::vector<char> seen(network.n);
  std::vector<int> order{root};
  seen[root] = 1;
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (Arc arc : network.out(order[i])) {
      if (!std::exchange(seen[arc.to], 1)) order.push_back(arc.to);
    }
  }
  std::erase_if(order, [&](int v) { return v == root || !network.is_terminal[v]; });
  return order;
}

}  // namespace

std::vector<std::vector<int>> violated_cuts(const Network& network, int root,
                                            const std::vector<double>& values,
                                            const std::vector<char>& closed, double tolerance,
                                            Runtime& runtime) {
  const std::vector<int> sinks = terminals_outwards(network, root);
  std::vector<std::vector<int>> cuts;
  // A little capacity on every arc favours cuts with few arcs, which are far stronger.
  for (int creep : {10, 0}) {
    std::vector<int> capacity(2 * network.m);
    for (int arc = 0; arc < 2 * network.m; ++arc) {
      const double value = values[arc] > 0 ? std::min(values[arc], 1.0) : 0;
      if (!closed[arc]) capacity[arc] = static_cast<int>(value * kUnit + 0.5) + creep;
    }
    Effort effort(runtime, kStepsPerArc * 2 * network.m);
    Flows flows(network, root, std::move(capacity), effort);
    for (int sink : sinks)
      flows.separate(sink, static_cast<int>((1 - tolerance) * kUnit), closed, cuts);
    if (!cuts.empty()) break;
  }
  return cuts;
}

}  // namespace bagwise::steiner
