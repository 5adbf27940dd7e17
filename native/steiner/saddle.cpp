#include "steiner/saddle.hpp"

#include <cmath>
#include <limits>

namespace bagwise::steiner {
namespace {

constexpr int kLanes = 8;

// The variables of one side, sorted by their number of entries and cut into slices of kLanes.
// A slice's entries are interleaved and padded to one length, so that its sums run side by side.
struct Side {
  explicit Side(const std::vector<int>& lengths) : place(lengths.size(), -1) {
    std::vector<int> order = order_by({lengths.begin(), lengths.end()});
    std::erase_if(order, [&](int i) { return lengths[i] == 0; });
    size = (static_cast<int>(order.size()) + kLanes - 1) / kLanes * kLanes;
    for (auto* list : {&anchor, &latest, &offset, &step, &low, &high}) list->resize(size);
    starts.assign(size / kLanes + 1, 0);
    for (int p = 0; p < std::ssize(order); ++p) {
      place[order[p]] = p;
      step[p] = 1.0 / lengths[order[p]];
      starts[p / kLanes + 1] = starts[p / kLanes] + std::size_t{kLanes} * lengths[order[p]];
    }
    entries.resize(starts.back());
    filled.resize(size);
    shown.resize(2 * size + 1);
  }

  // Where the other side reads a variable, or its negative. Position 0 holds a zero, for padding.
  int slot(int p, bool negated) const { return 1 + p + negated * size; }
  void link(int p, int slot) {
    entries[starts[p / kLanes] + kLanes * filled[p]++ + p % kLanes] = slot;
  }

  // One projected gradient step from `current`, which then moves to its reflection in the result,
  // drawn back towards the anchor. The other side sees the reflection, or else the new current.
  template <bool kShowReflection>
  void advance(const std::vector<double>& other, double rate, double pull) {
    for (int base = 0; base < size; base += kLanes) {
      double sums[kLanes] = {}, results[kLanes], moved[kLanes], visible[kLanes];
      const int* end = entries.data() + starts[base / kLanes + 1];
      for (const int* at = entries.data() + starts[base / kLanes]; at != end; at += kLanes) {
        for (int lane = 0; lane < kLanes; ++lane) sums[lane] += other[at[lane]];
      }
      for (int lane = 0; lane < kLanes; ++lane) {
        const int p = base + lane;
        const double free = current[p] + rate * step[p] * (sums[lane] - offset[p]);
        const double floor = low[p], ceiling = high[p], raised = free > floor ? free : floor;
        results[lane] = raised < ceiling ? raised : ceiling;
        const double reflection = 2 * results[lane] - current[p];
        moved[lane] = reflection + pull * (anchor[p] - reflection);
        visible[lane] = kShowReflection ? reflection : moved[lane];
      }
      std::copy_n(results, kLanes, &latest[base]);
      std::copy_n(moved, kLanes, &current[base]);
      std::copy_n(visible, kLanes, &shown[1 + base]);
      for (int lane = 0; lane < kLanes; ++lane) shown[1 + size + base + lane] = -visible[lane];
    }
  }

  void start() {
    current = latest = anchor;
    for (int p = 0; p < size; ++p) shown[slot(p, true)] = -(shown[slot(p, false)] = anchor[p]);
  }

  double distance_moved() const {
    double sum = 0;
    for (int p = 0; p < size; ++p) {
      if (step[p] > 0) sum += (latest[p] - anchor[p]) * (latest[p] - anchor[p]) / step[p];
    }
    return std::sqrt(sum);
  }

  int size;
  std::vector<int> place, entries, filled;
  std::vector<std::size_t> starts;
  std::vector<double> anchor, current, latest, offset, step, low, high, shown;
};

void iterate(Side& primal, Side& dual, double balance, double pull) {
  constexpr double eta = 1;
  primal.advance<true>(dual.shown, eta / balance, pull);
  dual.advance<false>(primal.shown, -eta * balance, pull);
}

BAGWISE_AVX2 void iterate_avx2(Side& primal, Side& dual, double balance, double pull) {
  iterate(primal, dual, balance, pull);
}

}  // namespace

void approach_saddle(const std::vector<double>& costs, std::vector<Row>& rows,
                     std::vector<double>& values, double& balance, int iterations,
                     Runtime& runtime) {
  std::vector<int> column_lengths(costs.size()), row_lengths;
  std::size_t entries = 0;
  for (const Row& row : rows) {
    for (int column : row.plus) ++column_lengths[column];
    for (int column : row.minus) ++column_lengths[column];
    row_lengths.push_back(static_cast<int>(row.plus.size() + row.minus.size()));
    entries += row_lengths.back();
  }
  runtime.require(16 * entries + 100 * (rows.size() + costs.size()));
  Side primal(column_lengths), dual(row_lengths);
  for (std::size_t j = 0; j < costs.size(); ++j) {
    const int p = primal.place[j];
    if (p >= 0) primal.anchor[p] = values[j], primal.offset[p] = costs[j], primal.high[p] = 1;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const int q = dual.place[i];
    if (q < 0) continue;
    dual.anchor[q] = rows[i].multiplier, dual.offset[q] = rows[i].least;
    dual.high[q] = std::numeric_limits<double>::infinity();
    dual.low[q] = rows[i].exact ? -dual.high[q] : 0;
    for (bool negated : {false, true}) {
      for (int column : negated ? rows[i].minus : rows[i].plus) {
        const int p = primal.place[column];
        primal.link(p, dual.slot(q, negated)), dual.link(q, primal.slot(p, negated));
      }
    }
  }
  primal.start(), dual.start();
  Ticker ticker(runtime);
  for (int k = 0; k < iterations; ++k) {
    ticker.tick(entries / 4 + 1);
    (use_avx2() ? iterate_avx2 : iterate)(primal, dual, balance, 1.0 / (k + 2));
  }
  for (std::size_t j = 0; j < costs.size(); ++j) {
    values[j] = primal.place[j] < 0 ? 0 : primal.latest[primal.place[j]];
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (dual.place[i] >= 0) rows[i].multiplier = dual.latest[dual.place[i]];
  }
  constexpr double bias = 1, theta = 0.3;
  const double ratio = bias * dual.distance_moved() / primal.distance_moved() / balance;
  if (std::isnormal(ratio)) balance *= std::pow(std::clamp(ratio, 0.1, 10.0), theta);
}

}  // namespace bagwise::steiner
