// Incremental elimination over GF(2), for rows with few ones.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/runtime.hpp"

namespace bagwise::tables {

// The rows are kept in reduced echelon form, so a new row costs one XOR of a stored row for each of
// its ones, however high the rank is.
class Basis {
 public:
  explicit Basis(Runtime& runtime) : lease_(runtime) {}

  // Starts again, for at most `rows` independent rows.
  void reset(std::size_t columns, std::size_t rows);
  // Keeps the row with ones in these distinct columns if it is independent, and says whether it
  // was.
  bool add(std::span<const std::uint32_t> ones);

  std::size_t rank() const { return pivots_.size(); }
  std::size_t words() const { return words_; }

 private:
  template <std::size_t kWords>
  bool eliminate(std::span<const std::uint32_t> ones);
  bool add_portable(std::span<const std::uint32_t> ones);
  BAGWISE_AVX2 bool add_avx2(std::span<const std::uint32_t> ones);

  Lease lease_;
  bool avx2_ = false;
  std::size_t words_ = 0;
  // Row 0 stays zero, and serves the columns that are no pivot.
  std::vector<std::uint64_t> rows_;
  // Covers every column in which a stored row has a one.
  std::vector<std::uint64_t> used_;
  std::vector<std::uint32_t> row_of_, pivots_;
};

}  // namespace bagwise::tables
