// Reduce, on the rows of one group. Each factorization turns a row into a vector over GF(2), such
// that a lightest basis of the vectors represents all the rows (Lemma 3.14).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "tables/basis.hpp"
#include "tables/state.hpp"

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

// For rows over so many members; with kForests, for those with `merges` = |U| - blocks.
std::uint64_t column_count(Reduction reduction, int members, int merges);

struct Key {
  Weight weight;
  std::uint32_t index;
};

class Reducer {
 public:
  explicit Reducer(Runtime& runtime) : ticker_(runtime), basis_(runtime), lease_(runtime) {}

  // The next group. The labels of row i start at `labels + i * stride`.
  void reset(Reduction reduction, Mask members, const void* labels, std::size_t stride);
  // Moves a lightest basis of these rows to their front, by weight, and returns its size.
  std::size_t select(std::span<Key> keys, int merges);

 private:
  const Word* containing(int merges);
  std::size_t select_portable(std::span<Key> keys);
  BAGWISE_AVX2 std::size_t select_avx2(std::span<Key> keys);
  template <std::size_t kWords>
  std::size_t select_with(std::span<Key> keys);
  template <std::size_t kWords>
  void write_partition(const std::uint8_t* labels, Word* row);
  void write_cycles(int pair, int waiting, std::uint32_t column, Word* row);

  Ticker ticker_;
  Basis basis_;
  Lease lease_;

  Reduction reduction_ = Reduction::kNone;
  const std::uint8_t* labels_ = nullptr;
  std::size_t stride_ = 0, columns_ = 0, words_ = 0;
  int size_ = 0;
  std::array<std::uint8_t, kSlots> slot_of_, index_of_, mate_;

  // Row i has a one in each column whose subset contains element i. Kept for each shape of group.
  const Word* containing_ = nullptr;
  std::array<std::vector<std::vector<Word>>, kSlots + 1> containing_by_shape_;
  std::vector<Word> blocks_;
};

}  // namespace bagwise::tables
