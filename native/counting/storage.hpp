// How counting tables lie in memory: a table is a list of groups, each a pattern with one block.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

#include "core/runtime.hpp"

namespace bagwise::counting {

using Word = std::uint64_t;
using DoubleWord = unsigned __int128;
using Index = std::uint32_t;

constexpr Word bit(int position) { return Word{1} << position; }
constexpr Word first_bits(int count) { return count < 64 ? bit(count) - 1 : ~Word{0}; }
inline int first_of(Word set) { return std::countr_zero(set); }
inline int last_of(Word set) { return 63 - std::countl_zero(set); }
inline int index_in(Word set, int position) { return std::popcount(set & (bit(position) - 1)); }

inline Word lowest_of(Word set, int count) {
  Word rest = set;
  for (; count > 0; --count) rest &= rest - 1;
  return set ^ rest;
}

// Moves the bits of `mask` apart, to leave a zero at each position of `gaps`.
inline Word spread(Word mask, Word gaps) {
  for (; gaps; gaps &= gaps - 1) mask += mask & -(gaps & -gaps);
  return mask;
}

// The empty statement keeps GCC from deleting a function that does nothing else.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Random access to a large array otherwise spends most of its time on address translation.
inline void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  // A smaller array holds too few whole huge pages, of 2 MB each.
  if (bytes < std::size_t{8} << 20) return;
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(data) % 4096;
  madvise(static_cast<char*>(data) - offset, bytes + offset, MADV_HUGEPAGE);
#endif
}

// A growing array of plain values, counted against the memory limit. New elements are not set.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit Buffer(Runtime& runtime) : lease_(runtime) {}
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { std::free(data_); }

  void reserve(std::size_t size) {
    if (size > capacity_) grow(size);
  }
  void resize(std::size_t size) {
    reserve(size);
    size_ = size;
  }
  void assign(std::size_t size, const T& value) {
    resize(size);
    std::fill_n(data_, size, value);
  }
  void push_back(T value) {
    resize(size_ + 1);
    data_[size_ - 1] = value;
  }
  std::size_t size() const { return size_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](std::size_t index) const { return data_[index]; }

 private:
  [[gnu::noinline]] void grow(std::size_t size) {
    const std::size_t capacity = std::max({size, capacity_ + capacity_ / 2, std::size_t{32}});
    lease_.resize(capacity * sizeof(T));
    void* data = std::realloc(data_, capacity * sizeof(T));
    if (!data) throw std::bad_alloc();
    prefer_huge_pages(data, capacity * sizeof(T));
    data_ = static_cast<T*>(data);
    capacity_ = capacity;
  }

  Lease lease_;
  T* data_ = nullptr;
  std::size_t size_ = 0, capacity_ = 0;
};

// Narrows a number of rows or groups. More than an Index holds would not fit in memory either.
inline Index as_index(std::size_t count) {
  if (count >= std::size_t{1} << 31) throw LimitReached("memory");
  return static_cast<Index>(count);
}

// What the rows of a group share. Bit i stands for the vertex of the bag that is forgotten i-th.
struct Pattern {
  Word ones = 0;  // cycles: the vertices of degree 1; otherwise the chosen vertices
  Word twos = 0;  // cycles: the vertices of degree 2
  int level = 0;  // determinants of trees and forests: |s1| = |s2|; plain trees: 1 once finished
  auto operator<=>(const Pattern&) const = default;
  bool is_closed_cycle() const { return !ones && twos; }
};

// What some blocks amount to.
struct Extent {
  std::size_t rows = 0, words = 0;
  int lowest = std::numeric_limits<int>::max();  // of the sizes
  double work = 0;  // the rows, or pairs of rows, that were read to make them

  void operator+=(const Extent& other) {
    rows += other.rows;
    words += other.words;
    work += other.work;
    lowest = std::min(lowest, other.lowest);
  }
};

// The rows of one group. Each holds a polynomial: a coefficient for each of `terms` sizes from
// `low` on. Where sizes are not asked for, that is one coefficient. The words follow the header.
struct Block {
  struct Free {
    void operator()(Block* block) const {
      block->~Block();
      std::free(block);
    }
  };
  using Ptr = std::unique_ptr<Block, Free>;

  // Vector loads may read this many words beyond the last.
  static constexpr std::size_t kPadding = 3;

  static Ptr make(Runtime& runtime, std::size_t rows, int low, int terms, std::size_t words) {
    const std::size_t bytes = sizeof(Block) + (words + kPadding) * sizeof(Word);
    Lease lease(runtime, bytes);
    void* memory = std::malloc(bytes);
    if (!memory) throw std::bad_alloc();
    prefer_huge_pages(memory, bytes);
    return Ptr(new (memory) Block{std::move(lease), rows, low, terms});
  }

  Word* words() { return reinterpret_cast<Word*>(this + 1); }
  const Word* words() const { return reinterpret_cast<const Word*>(this + 1); }
  const Word* counts(std::size_t row) const {
    return words() + rows * key_words + row * terms * limbs();
  }
  // No row of a plain table is zero.
  int lowest_size(std::size_t row) const {
    const Word* coefficients = counts(row);
    int word = 0;
    while (!coefficients[word]) ++word;
    return low + (bits <= 64 ? word : word / limbs());
  }
  Extent extent() const { return {rows, lease.bytes() / sizeof(Word), low}; }
  int high() const { return low + terms; }
  int limbs() const { return (bits + 63) / 64; }

  Lease lease;
  std::size_t rows;
  int low, terms;
  int bits = 64;      // of the largest coefficient
  int key_words = 0;  // of each row; the keys of all rows come before the coefficients
};

struct Group {
  Pattern pattern;
  Block::Ptr block;
  Index leading_words = 0;  // how much of the block is worth fetching ahead
  Index readers = 0;        // the routes of the current step that have yet to read it
};

// All the groups of a table.
struct Contents {
  explicit Contents(Runtime& runtime) : lease(runtime) {}

  Lease lease;
  std::vector<Group> groups;
  Extent extent;
};

}  // namespace bagwise::counting
