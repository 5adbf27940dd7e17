// The tables of network reliability: a partition of the whole bag in each row, with the chance that
// the working edges make it. A table is a single group.
//
// A key has one more vertex than the bag, the flag, which comes last and stays alone. The last
// vertex of a block that holds a terminal has the flag for its label.
#include <numeric>

#include "counting/builder.hpp"
#include "counting/chance.hpp"
#include "counting/key_index.hpp"

namespace bagwise::counting {
namespace {

constexpr Word kFlag = bit(63);
// What a key becomes once its fate is certain. The second is valid only with an empty bag, which
// has no other rows by the time that the last terminal is in.
constexpr Word kVerdictKeys[] = {kDeadKey, 0};
// With `most_rows`, a join looks at about so many times as many pairs, for each doubling of a side.
constexpr std::size_t kPairsPerRow = 2;

struct Networks {
  // False if a terminal is cut off from the others.
  static bool apply(const Rewrite& rewrite, Label* before, Label* after) {
    const int flag = rewrite.size - 1, drop = rewrite.drops_first;
    renumber(rewrite, before, after);
    Word marks = 0;
    for (int j = 0; j < flag; ++j) {
      if (after[j] == flag) marks |= bit(after[j] = Label(j));
    }
    for (Word rest = rewrite.marked; rest; rest &= rest - 1) marks |= bit(after[first_of(rest)]);
    for (int k = 0; k < rewrite.links; ++k) {
      const Label a = after[rewrite.linked[k][0]], b = after[rewrite.linked[k][1]];
      const Label low = std::min(a, b), high = std::max(a, b);
      if (marks & bit(low)) marks = (marks ^ bit(low)) | bit(high);
      for (int j = 0; j < flag; ++j) after[j] = after[j] == low ? high : after[j];
    }
    const bool connected = rewrite.may_finish && std::has_single_bit(marks);
    for (int j = drop; j <= flag; ++j) {
      after[j - drop] = connected ? 0 : Label((marks & bit(j) ? flag : after[j]) - drop);
    }
    if (drop) after[flag] = 0;
    return connected || !(marks & drop);
  }

#if defined(__x86_64__)
  BAGWISE_AVX2 static __m256i apply(const Rewrite& rewrite, __m256i labels, __m256i& dead) {
    const __m256i counting = both_halves(kCounting), one = _mm256_set1_epi8(1);
    const __m256i flag = _mm256_set1_epi8(static_cast<char>(rewrite.size - 1));
    labels = renumber(rewrite, labels);
    __m256i marks = _mm256_cmpeq_epi8(labels, flag);
    labels ^= marks & (flag ^ counting);
    for (Word rest = rewrite.marked; rest; rest &= rest - 1) {
      marks |= _mm256_cmpeq_epi8(counting, label_at(labels, Label(first_of(rest))));
    }
    for (int k = 0; k < rewrite.links; ++k) {
      const __m256i a = label_at(labels, rewrite.linked[k][0]);
      const __m256i b = label_at(labels, rewrite.linked[k][1]);
      const __m256i low = _mm256_min_epu8(a, b), high = _mm256_max_epu8(a, b);
      marks |= _mm256_shuffle_epi8(marks, low) & _mm256_cmpeq_epi8(counting, high);
      labels ^= _mm256_cmpeq_epi8(labels, low) & (a ^ b);
    }
    marks &= _mm256_cmpeq_epi8(labels, counting);
    labels ^= marks & (flag ^ counting);
    __m256i connected = _mm256_setzero_si256();
    if (rewrite.may_finish) {
      // The flag counts as a mark itself.
      const __m256i halves = _mm256_sad_epu8(marks & one, connected);
      connected =
          _mm256_cmpeq_epi64(halves + _mm256_shuffle_epi32(halves, 0x4e), _mm256_set1_epi64x(2));
    }
    if (rewrite.drops_first) {
      dead = label_at(marks, 0) & ~connected;
      labels = _mm256_subs_epu8(_mm256_srli_si256(labels, 1), one);
    }
    const __m256i size = _mm256_set1_epi8(static_cast<char>(rewrite.new_size));
    return labels & _mm256_cmpgt_epi8(size, counting) & ~connected;
  }
#endif
};

template <class Arithmetic>
class NetworkBuilder final : public Builder {
 public:
  using Number = Arithmetic::Number;

  NetworkBuilder(Runtime& runtime, const Setup& setup)
      : runtime_(runtime),
        math_(setup.prime),
        most_rows_(setup.most_rows),
        index_(runtime),
        sums_(runtime) {}

  Block::Ptr build(const Stage& stage, const Pattern& target,
                   std::span<const Source> sources) override {
    return avx2_ ? build_avx2(stage, target, sources) : sum(stage, target, sources);
  }

  static Block::Ptr make(Runtime& runtime, std::size_t rows, int words) {
    const std::size_t numbers = (kVerdicts + rows) * sizeof(Number) / sizeof(Word);
    auto block = Block::make(runtime, rows, 0, 1, rows * words + numbers);
    block->key_words = words;
    return block;
  }

  static Number* verdicts(const Block& block) {
    return reinterpret_cast<Number*>(const_cast<Word*>(block.counts(0)));
  }

 private:
  static Number* chances(const Block& block) { return verdicts(block) + kVerdicts; }

  BAGWISE_AVX2 Block::Ptr build_avx2(const Stage& stage, const Pattern& target,
                                     std::span<const Source> sources) {
    return sum(stage, target, sources);
  }

  Block::Ptr sum(const Stage& stage, const Pattern& target, std::span<const Source> sources) {
    if (stage.everyone & kFlag) throw LimitReached("width");
    const Block &block = *sources[0].first.block, *other = sources[0].second.block;
    reserved_ = 1 + stage.may_finish;
    const std::size_t rows = std::max(block.rows, other ? other->rows : 0);
    sums_.reserve(rows + 2 * KeyIndex::kChunk);
    index_.start(rows, key_words(std::popcount(target.ones) + 1), {kVerdictKeys, reserved_});
    sums_.assign(reserved_, math_.kZero);
    std::copy_n(verdicts(block), kVerdicts, verdicts_);
    if (other) {
      join(stage, sources[0]);
    } else {
      step(stage, sources);
    }
    return finish();
  }

  static Rewrite widened(const Stage& stage, Word from) {
    Rewrite rewrite = Partitions::widen(from | kFlag, stage.everyone | kFlag);
    rewrite.marked = stage.required & ~from;
    rewrite.may_finish = stage.may_finish;
    return rewrite;
  }

  // The sources are the same block with each subset of the edges.
  void step(const Stage& stage, std::span<const Source> sources) {
    const Block& block = *sources[0].first.block;
    std::vector<std::pair<Rewrite, Number>> outcomes;
    for (const Source& source : sources) {
      Number chance = math_.from({1, 0});
      bool possible = true;
      for (int i = 0; i < stage.edges; ++i) {
        const auto& words = stage.odds[i][source.edges >> i & 1];
        chance = math_.multiply(chance, math_.from(words));
        possible &= words[0] != 0;
      }
      if (!possible) continue;
      Rewrite& rewrite = outcomes.emplace_back(widened(stage, source.first.ones), chance).first;
      Partitions::link_edges(rewrite, stage.ends.data(), source.edges);
      rewrite.new_size -= rewrite.drops_first = stage.forgets;
    }
    // The outcomes of one row often agree, so they come while its targets are still in the cache.
    for (std::size_t first = 0; first < block.rows; first += KeyIndex::kChunk) {
      const std::size_t count = std::min(KeyIndex::kChunk, block.rows - first);
      for (const auto& [rewrite, chance] : outcomes) add(rewrite, block, first, count, chance);
    }
  }

  void join(const Stage& stage, const Source& source) {
    const bool swapped = source.first.block->rows < source.second.block->rows;
    const Operand& many = swapped ? source.second : source.first;
    const Operand& few = swapped ? source.first : source.second;
    const Block &left = *many.block, &right = *few.block;
    const auto tails = sums_from(left), other_tails = sums_from(right);
    const Number *a = verdicts(left), *b = verdicts(right);
    // Only a side with all terminals can connect them, and then the other cuts none off.
    const Number open = math_.add((*tails)[0], a[kGivenUp]);
    verdicts_[kCutOff] = math_.add(a[kCutOff], math_.multiply(open, b[kCutOff]));
    verdicts_[kConnected] = math_.add(a[kConnected], math_.multiply(open, b[kConnected]));
    verdicts_[kGivenUp] = math_.add(math_.multiply(open, b[kGivenUp]),
                                    math_.multiply(a[kGivenUp], (*other_tails)[0]));
    const Rewrite base = widened(stage, many.ones);
    Label positions[64], labels[64];
    list_positions(few.ones, positions);
    const int flag = std::popcount(few.ones);
    for (std::size_t row = 0; row < right.rows; ++row) {
      unpack(right.words() + row * right.key_words, flag + 1, labels);
      Rewrite rewrite = base;
      for (int i = 0; i < flag; ++i) {
        if (labels[i] == flag) {
          rewrite.marked |= bit(positions[i]);
        } else if (labels[i] != i) {
          rewrite.link(positions[i], positions[labels[i]]);
        }
      }
      const Number chance = chances(right)[row];
      const std::size_t end =
          most_rows_ ? std::min(left.rows, kPairsPerRow * most_rows_ / (row + 1)) : left.rows;
      for (std::size_t first = 0; first < end; first += KeyIndex::kChunk) {
        add(rewrite, left, first, std::min(KeyIndex::kChunk, end - first), chance);
      }
      verdicts_[kGivenUp] = math_.add(verdicts_[kGivenUp], math_.multiply(chance, (*tails)[end]));
    }
  }

  // The chance of all rows from each one on.
  std::unique_ptr<Buffer<Number>> sums_from(const Block& block) const {
    auto sums = std::make_unique<Buffer<Number>>(runtime_);
    sums->assign(block.rows + 1, math_.kZero);
    for (std::size_t row = block.rows; row--;) {
      (*sums)[row] = math_.add((*sums)[row + 1], chances(block)[row]);
    }
    return sums;
  }

  void add(const Rewrite& rewrite, const Block& block, std::size_t first, std::size_t count,
           Number factor) {
    rewrite_keys<Networks>(rewrite, block, first, count, chunk_, avx2_);
    index_.locate(chunk_, count);
    const std::size_t filled = sums_.size();
    sums_.resize(index_.rows());
    std::fill(sums_.begin() + filled, sums_.end(), math_.kZero);
    Number* const sums = sums_.begin();
    if (index_.is_large()) {
      for (const Index row : index_.located()) prefetch(sums + row);
    }
    const Number* chance = chances(block) + first;
    for (const Index row : index_.located()) {
      sums[row] = math_.add(sums[row], math_.multiply(*chance++, factor));
    }
    // A verdict may have billions of tiny summands, which a float would lose beside their total.
    for (std::size_t i = 0; i < reserved_; ++i) {
      verdicts_[i] = math_.add(verdicts_[i], std::exchange(sums[i], math_.kZero));
    }
  }

  Block::Ptr finish() {
    const std::size_t found = index_.rows() - reserved_;
    const std::size_t rows = most_rows_ ? std::min(found, most_rows_) : found;
    const int words = index_.key_words();
    auto block = make(runtime_, rows, words);
    if (most_rows_) {
      // The likeliest come first, which a join relies on.
      Buffer<Index> order(runtime_);
      order.resize(found);
      std::iota(order.begin(), order.end(), Index(reserved_));
      Ticker ticker(runtime_);
      std::sort(order.begin(), order.end(), [&](Index a, Index b) {
        ticker.tick();
        return math_.is_more(sums_[a], sums_[b]);
      });
      for (std::size_t row = 0; row < rows; ++row) {
        std::copy_n(index_.key(order[row]), words, block->words() + row * words);
        chances(*block)[row] = sums_[order[row]];
      }
      for (std::size_t row = found; row-- > rows;) {
        verdicts_[kGivenUp] = math_.add(verdicts_[kGivenUp], sums_[order[row]]);
      }
    } else {
      std::copy_n(index_.key(reserved_), rows * words, block->words());
      std::copy_n(sums_.begin() + reserved_, rows, chances(*block));
    }
    std::copy_n(verdicts_, kVerdicts, verdicts(*block));
    return block;
  }

  Runtime& runtime_;
  const Arithmetic math_;
  const std::size_t most_rows_;
  const bool avx2_ = use_avx2();
  KeyIndex index_;
  Buffer<Number> sums_;
  std::size_t reserved_ = 0;
  Number verdicts_[kVerdicts];
  Word chunk_[KeyIndex::kChunk * kMaxKeyWords];
};

template <class Action>
auto with_arithmetic(const Setup& setup, Action action) {
  return setup.prime ? action(Residues(setup.prime)) : action(Floats(0));
}

}  // namespace

std::unique_ptr<Builder> network_builder(Runtime& runtime, const Setup& setup) {
  return with_arithmetic(setup, [&]<class Math>(Math) -> std::unique_ptr<Builder> {
    return std::make_unique<NetworkBuilder<Math>>(runtime, setup);
  });
}

Block::Ptr network_leaf(Runtime& runtime, const Setup& setup) {
  return with_arithmetic(setup, [&]<class Math>(Math math) {
    auto block = NetworkBuilder<Math>::make(runtime, 1, 1);
    block->words()[0] = 0;
    *std::fill_n(NetworkBuilder<Math>::verdicts(*block), kVerdicts, math.kZero) = math.from({1, 0});
    return block;
  });
}

std::array<Word, 2> network_chance(const Setup& setup, const Block& block, Verdict verdict) {
  return with_arithmetic(setup, [&]<class Math>(Math math) {
    return math.words(NetworkBuilder<Math>::verdicts(block)[verdict]);
  });
}

}  // namespace bagwise::counting
