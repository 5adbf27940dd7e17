#include "tables/columns.hpp"

namespace bagwise::tables {
namespace {

constexpr auto kBinomial = [] {
  std::array<std::array<std::uint64_t, kSlots + 1>, kSlots> table{};
  for (int n = 0; n < kSlots; ++n) {
    table[n][0] = 1;
    for (int k = 1; k <= n; ++k) table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
  }
  return table;
}();

// The position of a set among those of its size, in the order of their masks.
constexpr int kTabulatedBits = 13;
constexpr auto kPosition = [] {
  std::array<std::uint16_t, 1 << kTabulatedBits> table{}, seen{};
  for (Mask mask = 0; mask < table.size(); ++mask) table[mask] = seen[count(mask)]++;
  return table;
}();

inline std::uint32_t position(Mask subset) {
  const Mask low = subset & (kPosition.size() - 1);
  std::uint64_t position = kPosition[low];
  if (subset != low) {
    int size = count(low);
    for (Mask rest = subset ^ low; rest; rest &= rest - 1) {
      position += kBinomial[std::countr_zero(rest)][++size];
    }
  }
  return static_cast<std::uint32_t>(position);
}

}  // namespace

std::uint64_t Columns::count(Reduction reduction, int members, int merges) {
  if (members == 0) return 1;
  if (reduction == Reduction::kForests) return kBinomial[members - 1][merges];
  return bit(reduction == Reduction::kMatchings ? members / 2 - 1 : members - 1);
}

void Columns::reset(Reduction reduction, Mask members) {
  reduction_ = reduction;
  for (size_ = 0; members; members &= members - 1, ++size_) {
    slot_of_[size_] = static_cast<std::uint8_t>(std::countr_zero(members));
    index_of_[slot_of_[size_]] = static_cast<std::uint8_t>(size_);
  }
}

std::span<const std::uint32_t> Columns::of(const std::uint8_t* labels) {
  ones_.clear();
  if (reduction_ == Reduction::kMatchings) {
    for (int i = 0; i < size_; ++i) mate_[i] = index_of_[labels[slot_of_[i]]];
    extend_cycle(0, 0, 0);
  } else {
    of_partition(labels);
  }
  return ones_;
}

void Columns::of_partition(const std::uint8_t* labels) {
  // Element i > 0 is bit i - 1. The first element's block has no choice to make.
  Mask blocks[kSlots], leaders = 0;
  blocks[0] = 0;
  for (int i = 1; i < size_; ++i) {
    const int leader = index_of_[labels[slot_of_[i]]];
    blocks[i] = 0;
    blocks[leader] |= bit(i - 1);
    leaders |= Mask{leader == i} << i;
  }
  const bool cuts = reduction_ == Reduction::kCuts;
  // Start from each block's leader, or from no block, and multiply out the other choices.
  if (subsets_.empty()) subsets_.resize(64);
  subsets_[0] = cuts ? 0 : leaders >> 1;
  std::size_t size = 1;
  const auto branch = [&](std::size_t before, Mask change) {
    if (size + before > subsets_.size()) subsets_.resize(2 * (size + before));
    for (std::size_t i = 0; i < before; ++i) subsets_[size + i] = subsets_[i] ^ change;
    size += before;
  };
  for (; leaders; leaders &= leaders - 1) {
    const Mask block = blocks[std::countr_zero(leaders)], first = block & -block;
    const std::size_t before = size;
    if (cuts) {
      branch(before, block);
    } else {
      for (Mask rest = block ^ first; rest; rest &= rest - 1)
        branch(before, first | (rest & -rest));
    }
  }
  ones_.resize(size);
  for (std::size_t i = 0; i < size; ++i) {
    ones_[i] = cuts ? static_cast<std::uint32_t>(subsets_[i]) : position(subsets_[i]);
  }
}

// Builds the basis matchings pair by pair, and leaves a branch as soon as it closes a short cycle.
void Columns::extend_cycle(int pair, int waiting, std::uint32_t column) {
  if (2 * pair + 2 >= size_) {
    ones_.push_back(column);
    return;
  }
  for (int choice = 0; choice < 2; ++choice) {
    const int end = 2 * pair + 1 + choice;
    const auto x = mate_[waiting], y = mate_[end];
    if (x == end) continue;
    mate_[x] = y;
    mate_[y] = x;
    extend_cycle(pair + 1, 2 * pair + 2 - choice, column | choice << pair);
    mate_[x] = static_cast<std::uint8_t>(waiting);
    mate_[y] = static_cast<std::uint8_t>(end);
  }
}

}  // namespace bagwise::tables
