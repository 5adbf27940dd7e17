// Determinant tables (§4), modulo a prime.
//
// A group is the matrix A(s1, s2) over the subsets of its pattern's `ones` that have one size.
// It is a sum of products v·vᵀ, one for each partial solution, where v(s) is the minor of the
// incidence matrix whose rows are s and the vertices that are done. So it is symmetric, and only
// its lower triangle is kept. A step acts on v by a sparse signed map T, and on the matrix as
// T·A·Tᵀ. A sign that all of T shares cancels.
#include <cstring>
#include <limits>

#include "counting/builder.hpp"
#include "counting/modulus.hpp"

namespace bagwise::counting {
namespace {

constexpr auto kBinomial = [] {
  std::array<std::array<Word, 66>, 65> table{};
  for (int n = 0; n <= 64; ++n) {
    table[n][0] = 1;
    for (int k = 1; k <= n; ++k) table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
  }
  return table;
}();

constexpr std::size_t triangle(std::size_t rows) { return rows * (rows + 1) / 2; }

constexpr std::size_t cell(std::size_t row, std::size_t column) {
  return triangle(std::max(row, column)) + std::min(row, column);
}

// The place of `subset` among the subsets of `set` that have its size, in the order of their masks.
Index rank_of(Word subset, Word set) {
  Word rank = 0;
  for (int k = 1; subset; subset &= subset - 1, ++k) {
    rank += kBinomial[index_in(set, std::countr_zero(subset))][k];
  }
  return Index(rank);
}

// The subset of `set` that follows `subset` in that order.
Word next_subset(Word subset, Word set) {
  const Word carried = ((subset | ~set) + (subset & -subset)) & set;
  return carried | lowest_of(set, std::popcount(subset) - std::popcount(carried));
}

// The paper's inv(first, second), modulo 2.
bool odd_inversions(Word first, Word second) {
  for (int shift = 1; shift < 64; shift *= 2) first ^= first >> shift;
  return std::popcount(first >> 1 & second) & 1;
}

// The vertices that the edges of a step take, and the sign of that choice.
struct Monomial {
  Word taken;
  bool negative;
};

// An entry of T. In a join it reads a row of each side.
struct Entry {
  Index row, first, second;
  bool negative;
};

class DeterminantBuilder final : public Builder {
 public:
  DeterminantBuilder(Runtime& runtime, const Setup& setup)
      : runtime_(runtime),
        shape_(setup.shape),
        modulus_(setup.prime),
        ticker_(runtime),
        entries_(runtime),
        line_(runtime),
        products_(runtime) {}

  Block::Ptr build(const Stage& stage, const Pattern& target,
                   std::span<const Source> sources) override {
    return use_avx2() ? build_avx2(stage, target, sources) : sum(stage, target, sources);
  }

 private:
  BAGWISE_AVX2 Block::Ptr build_avx2(const Stage& stage, const Pattern& target,
                                     std::span<const Source> sources) {
    return sum(stage, target, sources);
  }

  // Of each path of a partial cycle, the edges take all vertices but one end.
  int level_of(Word ones, int level) const {
    return shape_ == Shape::kCycle ? std::popcount(ones) / 2 : level;
  }

  Block::Ptr sum(const Stage& stage, const Pattern& target, std::span<const Source> sources) {
    int low = std::numeric_limits<int>::max(), high = 0;
    for (const Source& source : sources) {
      low = std::min(low, source.low());
      high = std::max(high, source.high());
    }
    // Beyond this, the cheapest partial forest without the whole bag would do better.
    if (shape_ == Shape::kForest) {
      high = std::min(high, stage.lowest + std::popcount(target.ones) + 1);
    }
    if (low >= high) return nullptr;
    const int level = level_of(target.ones, target.level);
    const std::size_t side = kBinomial[std::popcount(target.ones)][level];
    // Beyond any memory, and checked here so that the size in bytes cannot overflow.
    if (double(side) * double(side) * (high - low) > 1e17) throw LimitReached("memory");
    auto block = zeros(triangle(side), low, high - low);
    const Subsets rows{target.ones, level, Index(side)};
    for (const Source& source : sources) {
      if (source.low() >= high) continue;
      if (source.second.block) {
        map_join(stage, rows, source);
        multiply(source, *block);
      } else {
        map_step(stage, rows, source);
        transform(source, *block);
      }
    }
    return trimmed(std::move(block));
  }

  struct Subsets {
    Word set;
    int size;
    Index count;
  };

  // Expands the columns of the step's edges. The one edge of a cycle that is not in the spanning
  // tree S is the second at the root; it stands in for the root's missing row.
  int expand(const Stage& stage, const Source& source, Monomial* monomials, Word& touched) const {
    int count = 1;
    monomials[0] = {0, false};
    for (int i = 0; i < stage.edges; ++i) {
      if (!(source.edges >> i & 1)) continue;
      const Word ends = stage.ends[i], earlier = ends & -ends;
      const Word second_at_root = shape_ == Shape::kCycle ? ends & touched & stage.root : 0;
      touched |= ends;
      Monomial before[1 << kMaxEdges];
      const int old_count = std::exchange(count, 0);
      std::copy_n(monomials, old_count, before);
      for (const auto& [taken, negative] : std::span(before, old_count)) {
        for (Word rest = (second_at_root ? second_at_root : ends) & ~taken; rest;
             rest &= rest - 1) {
          const Word end = rest & -rest;
          const bool flips = (end == earlier) != odd_inversions(taken, end);
          monomials[count++] = {taken | end, negative != flips};
        }
      }
    }
    return count;
  }

  // The sign of putting two disjoint sets of rows in order, with those that are `done` in front.
  static bool is_negative(Word first, Word second, Word done) {
    return odd_inversions(first, second) ^ odd_inversions(done, (first | second) & ~done);
  }

  void map_step(const Stage& stage, const Subsets& rows, const Source& source) {
    const Word from = source.first.ones;
    Word touched = from;
    Monomial monomials[1 << kMaxEdges];
    const int count = expand(stage, source, monomials, touched);
    const Word done =
        shape_ == Shape::kCycle ? touched & ~rows.set : source.chosen && !source.grounded;
    entries_.resize(0);
    Word subset = lowest_of(rows.set, rows.size);
    for (Index row = 0; row < rows.count; ++row, subset = next_subset(subset, rows.set)) {
      ticker_.tick(count);
      for (const auto& [taken, negative] : std::span(monomials, count)) {
        const Word old = (subset | done) ^ taken;
        if (old & (taken | ~from)) continue;
        entries_.push_back({row, rank_of(old, from), 0, negative != is_negative(old, taken, done)});
      }
    }
  }

  void map_join(const Stage& stage, const Subsets& rows, const Source& source) {
    const Word left = source.first.ones, right = source.second.ones;
    const Word done = shape_ == Shape::kCycle ? left & right : 0;
    // Where the root's two edges meet, the second side's is the one outside S.
    const Word shared = left & right & ~(done & stage.root);
    const int level = level_of(left, source.first.level);
    entries_.resize(0);
    Word subset = lowest_of(rows.set, rows.size);
    for (Index row = 0; row < rows.count; ++row, subset = next_subset(subset, rows.set)) {
      const Word all = subset | done, certain = all & ~right, open = all & shared;
      const int wanted = level - std::popcount(certain);
      if (wanted < 0) continue;
      Word part = lowest_of(open, wanted);
      for (Word n = kBinomial[std::popcount(open)][wanted]; n;
           --n, part = next_subset(part, open)) {
        ticker_.tick();
        const Word first = certain | part, second = all ^ first;
        entries_.push_back(
            {row, rank_of(first, left), rank_of(second, right), is_negative(first, second, done)});
      }
    }
  }

  // Calls visit(begin, end) for the entries of each row of T. Those before `end` are all that
  // the lower triangle needs as columns.
  template <class Visit>
  void for_each_row(Visit visit) const {
    for (const Entry *begin = entries_.begin(), *end = begin; begin != entries_.end();
         begin = end) {
      while (end != entries_.end() && end->row == begin->row) ++end;
      visit(begin, end);
    }
  }

  void add_vector(Word* __restrict sum, const Word* __restrict x, std::size_t count,
                  bool negative) const {
    const Modulus modulus = modulus_;
    for (std::size_t i = 0; i < count; ++i) {
      sum[i] = modulus.add(sum[i], modulus.negate_if(negative, x[i]));
    }
  }

  void transform(const Source& source, Block& block) {
    if (block.terms == 1 && source.first.block->terms == 1) {
      const std::integral_constant<std::size_t, 1> one;
      transform(source, block, one, one, one);
    } else {
      const std::size_t kept = std::min(source.high(), block.high()) - source.low();
      transform(source, block, std::size_t(source.first.block->terms), kept,
                std::size_t(block.terms));
    }
  }

  // Adds T·A·Tᵀ: each row of T·A is formed in `line_`, and then spread over a row of the result.
  template <class Size>
  void transform(const Source& source, Block& block, Size old_terms, Size kept, Size terms) {
    const Word* matrix = source.first.block->words();
    Word* result = block.words() + (source.low() - block.low);
    std::size_t reach = 0;
    for_each_row([&](const Entry* begin, const Entry* end) {
      for (const Entry* e = begin; e != end; ++e)
        reach = std::max(reach, e->first + std::size_t{1});
      line_.assign(reach * old_terms, 0);
      Word* line = line_.begin();
      for (const Entry* e = begin; e != end; ++e) {
        const std::size_t row = e->first;
        add_vector(line, matrix + triangle(row) * old_terms, (row + 1) * old_terms, e->negative);
        for (std::size_t column = row + 1, at = cell(column, row); column < reach; at += ++column) {
          add_vector(line + column * old_terms, matrix + at * old_terms, kept, e->negative);
        }
      }
      Word* out = result + triangle(begin->row) * terms;
      for (const Entry* e = entries_.begin(); e != end; ++e) {
        add_vector(out + e->row * terms, line + e->first * old_terms, kept, e->negative);
      }
      ticker_.tick(reach * old_terms);
    });
  }

  void multiply(const Source& source, Block& block) {
    const Block &left = *source.first.block, &right = *source.second.block;
    const int kept = std::min(source.high(), block.high()) - source.low();
    const Modulus modulus = modulus_;
    Word* result = block.words() + (source.low() - block.low);
    products_.assign(kept, 0);
    for_each_row([&](const Entry* begin, const Entry* end) {
      Word* out = result + triangle(begin->row) * block.terms;
      for (const Entry *column = entries_.begin(), *next = column; column != end; column = next) {
        while (next != end && next->row == column->row) ++next;
        const auto for_each_pair = [&](auto visit) {
          for (const Entry* r = begin; r != end; ++r) {
            ticker_.tick((next - column) * kept);
            for (const Entry* c = column; c != next; ++c) {
              visit(cell(r->first, c->first), cell(r->second, c->second),
                    r->negative != c->negative);
            }
          }
        };
        Word* sums = out + std::size_t(column->row) * block.terms;
        if (left.terms == 1 && right.terms == 1) {
          DoubleWord sum = 0;
          for_each_pair([&](std::size_t a, std::size_t b, bool negative) {
            modulus.add_product(sum, left.words()[a],
                                modulus.negate_if(negative, right.words()[b]));
          });
          *sums = modulus.add(*sums, modulus.reduce(sum));
          continue;
        }
        for_each_pair([&](std::size_t a, std::size_t b, bool negative) {
          convolve({left.words() + a * left.terms, std::size_t(left.terms)},
                   {right.words() + b * right.terms, std::size_t(right.terms)}, negative);
        });
        for (int term = 0; term < kept; ++term) {
          sums[term] = modulus.add(sums[term], modulus.reduce(std::exchange(products_[term], 0)));
        }
      }
    });
  }

  // Adds the product of two polynomials to `products_`, as far as that reaches.
  void convolve(std::span<const Word> x, std::span<const Word> y, bool negative) {
    const Modulus modulus = modulus_;
    const std::size_t kept = products_.size();
    DoubleWord* products = products_.begin();
    for (std::size_t j = 0; j < std::min(y.size(), kept); ++j) {
      if (!y[j]) continue;
      const Word factor = modulus.negate_if(negative, y[j]);
      const std::size_t count = std::min(x.size(), kept - j);
      for (std::size_t i = 0; i < count; ++i) modulus.add_product(products[i + j], x[i], factor);
      ticker_.tick(count);
    }
  }

  Block::Ptr zeros(std::size_t cells, int low, int terms) {
    // Words cleared between two checks of the limits.
    constexpr std::size_t kPiece = 1 << 16;
    const std::size_t words = cells * terms;
    auto block = Block::make(runtime_, cells, low, terms, words);
    for (std::size_t done = 0; done < words; done += kPiece) {
      const std::size_t piece = std::min(kPiece, words - done);
      std::fill_n(block->words() + done, piece, 0);
      ticker_.tick(piece);
    }
    return block;
  }

  // Drops the sizes at either end that are zero throughout.
  Block::Ptr trimmed(Block::Ptr block) {
    const std::size_t terms = block->terms;
    std::size_t begin = terms, end = 0;
    for (std::size_t i = 0; i < block->rows && (begin > 0 || end < terms); ++i) {
      ticker_.tick();
      const Word* polynomial = block->words() + i * terms;
      for (std::size_t term = 0; term < begin; ++term) {
        if (polynomial[term]) begin = term;
      }
      for (std::size_t term = terms; term > end; --term) {
        if (polynomial[term - 1]) end = term;
      }
    }
    if (begin >= end) return nullptr;
    const std::size_t kept = end - begin;
    if (kept == terms) return block;
    // In place: the few words that this frees go with the block, at the next step.
    for (std::size_t i = 0; i < block->rows; ++i) {
      ticker_.tick(kept);
      std::memmove(block->words() + i * kept, block->words() + i * terms + begin,
                   kept * sizeof(Word));
    }
    block->low += int(begin);
    block->terms = int(kept);
    return block;
  }

  Runtime& runtime_;
  const Shape shape_;
  const Modulus modulus_;
  Ticker ticker_;
  Buffer<Entry> entries_;
  Buffer<Word> line_;
  Buffer<DoubleWord> products_;
};

}  // namespace

std::unique_ptr<Builder> determinant_builder(Runtime& runtime, const Setup& setup) {
  return std::make_unique<DeterminantBuilder>(runtime, setup);
}

}  // namespace bagwise::counting
