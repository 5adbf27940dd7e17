#include "tables/basis.hpp"

#include <algorithm>
#include <bit>

namespace bagwise::tables {
namespace {

// One AVX2 register, or what the compiler makes of it on the portable path.
using Block = std::uint64_t __attribute__((vector_size(32), aligned(8), may_alias));

inline void add_to(std::uint64_t* target, const std::uint64_t* source, std::size_t words) {
  if (words == 1) {
    *target ^= *source;
    return;
  }
  for (std::size_t w = 0; w < words; w += 4) {
    *reinterpret_cast<Block*>(target + w) ^= *reinterpret_cast<const Block*>(source + w);
  }
}

}  // namespace

void Basis::reset(std::size_t columns, std::size_t rows) {
  for (const auto pivot : pivots_) row_of_[pivot] = 0;
  pivots_.clear();
  avx2_ = use_avx2();
  words_ = columns <= 64 ? 1 : (columns + 255) / 256 * 4;
  const std::size_t size = (std::min(rows, columns) + 2) * words_;
  if (size > rows_.size() || columns > row_of_.size()) {
    const std::size_t words = std::max(size, rows_.size());
    rows_ = {};
    lease_.resize(words * 8 + std::max(columns, row_of_.size()) * 4);
    rows_.resize(words);
    if (columns > row_of_.size()) row_of_.resize(columns);
  }
  std::fill_n(rows_.begin(), words_, 0);
  used_.assign(words_, 0);
}

template <std::size_t kWords>
inline bool Basis::eliminate(std::span<const std::uint32_t> ones) {
  const std::size_t words = kWords ? kWords : words_;
  std::uint64_t* const rows = rows_.data();
  std::uint64_t* const row = rows + (rank() + 1) * words;
  std::fill_n(row, words, 0);
  for (const auto column : ones) {
    if (kWords || row_of_[column]) add_to(row, rows + row_of_[column] * words, words);
  }
  for (const auto column : ones) row[column / 64] ^= std::uint64_t{1} << column % 64;

  // A pivot in a column that no stored row uses spares the pass over them.
  std::size_t word = 0;
  while (word < words && !(row[word] & ~used_[word])) ++word;
  int shift;
  if (word < words) {
    shift = std::countr_zero(row[word] & ~used_[word]);
  } else {
    for (word = 0; word < words && !row[word];) ++word;
    if (word == words) return false;
    shift = std::countr_zero(row[word]);
    for (std::uint64_t* other = rows + words; other != row; other += words) {
      const std::uint64_t has_one = other[word] >> shift & 1;
      if (kWords) {
        add_to(other, rows + has_one * (row - rows), words);
      } else if (has_one) {
        add_to(other, row, words);
      }
    }
  }
  for (std::size_t w = 0; w < words; ++w) used_[w] |= row[w];
  pivots_.push_back(static_cast<std::uint32_t>(word * 64 + shift));
  row_of_[pivots_.back()] = static_cast<std::uint32_t>(rank());
  return true;
}

inline bool Basis::add_portable(std::span<const std::uint32_t> ones) {
  return words_ == 1 ? eliminate<1>(ones) : words_ == 4 ? eliminate<4>(ones) : eliminate<0>(ones);
}

BAGWISE_AVX2 bool Basis::add_avx2(std::span<const std::uint32_t> ones) {
  return add_portable(ones);
}

bool Basis::add(std::span<const std::uint32_t> ones) {
  return avx2_ ? add_avx2(ones) : add_portable(ones);
}

}  // namespace bagwise::tables
