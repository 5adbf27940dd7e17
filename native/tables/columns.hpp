// The three factorizations behind reduce. Each turns a row into a sparse vector over GF(2), such
// that a lightest basis of the vectors represents all the rows (Lemma 3.14).
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "tables/labels.hpp"

namespace bagwise::tables {

enum class Reduction : std::uint8_t {
  kNone,
  // Lemma 3.13: a column for each cut of U, with a one where no block crosses it.
  kCuts,
  // Partitions with b blocks, apart from the others: the minors of a spanning forest's incidence
  // matrix. One is non-zero where its deleted rows meet each block once, so there is a column for
  // each b-subset of U with the first element. Laplace expansion gives the factorization.
  kForests,
  // Theorem 3.16: a column for each matching of Cygan, Kratsch and Nederlof's basis.
  kMatchings,
};

class Columns {
 public:
  // For rows over these members; with kForests, for those of `merges` = |U| - blocks.
  static std::uint64_t count(Reduction reduction, int members, int merges);

  void reset(Reduction reduction, Mask members);
  // The columns in which the row has a one, until the next call. There must be fewer than 2^32.
  std::span<const std::uint32_t> of(const std::uint8_t* labels);

 private:
  void of_partition(const std::uint8_t* labels);
  void extend_cycle(int pair, int waiting, std::uint32_t column);

  Reduction reduction_ = Reduction::kNone;
  int size_ = 0;
  std::array<std::uint8_t, kSlots> slot_of_, index_of_, mate_;
  std::vector<Mask> subsets_;
  std::vector<std::uint32_t> ones_;
};

}  // namespace bagwise::tables
