// Plain tables: a matching or a partition in each row, with the number of ways to reach it.
#include <limits>

#include "counting/builder.hpp"
#include "counting/tally.hpp"

namespace bagwise::counting {
namespace {

// The positions of the set bits, in order.
void list_positions(Word set, Label* positions) {
  for (; set; set &= set - 1) *positions++ = Label(std::countr_zero(set));
}

// The last link of a Hamiltonian cycle is the one that may close it.
void allow_closing(Rewrite& rewrite, const Stage& stage, const Pattern& target) {
  if (rewrite.links && stage.may_finish && target.twos == stage.everyone) --rewrite.links;
}

Rewrite step_rewrite(Matchings, const Stage& stage, const Pattern& target, const Source& source) {
  Rewrite rewrite(source.first.ones, target.ones);
  for (const Word* ends = stage.paths[source.edges].data(); *ends; ++ends) {
    Matchings::add_path(rewrite, first_of(*ends), last_of(*ends));
  }
  allow_closing(rewrite, stage, target);
  return rewrite;
}

Rewrite step_rewrite(Partitions, const Stage& stage, const Pattern& target, const Source& source) {
  const Word chosen = target.ones | source.chosen;
  Rewrite rewrite = Partitions::widen(source.first.ones, chosen);
  for (int i = 0; i < stage.edges; ++i) {
    if (!(source.edges >> i & 1)) continue;
    const Word ends = stage.ends[i];
    rewrite.link(index_in(chosen, first_of(ends)), index_in(chosen, last_of(ends)));
  }
  rewrite.new_size -= source.chosen;
  // The last vertex of a finished tree needs no companion.
  rewrite.drops_first = source.chosen && target.ones;
  return rewrite;
}

// A row of one side of a join acts on the other side like a set of edges between `positions`.
Rewrite join_rewrite(Matchings, const Stage& stage, const Pattern& target, Rewrite rewrite,
                     std::span<const Label> labels, const Label* positions) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] > i) Matchings::add_path(rewrite, positions[i], positions[labels[i]]);
  }
  allow_closing(rewrite, stage, target);
  return rewrite;
}

Rewrite join_rewrite(Partitions, const Stage&, const Pattern& target, Rewrite rewrite,
                     std::span<const Label> labels, const Label* positions) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] == i) continue;
    rewrite.link(index_in(target.ones, positions[i]), index_in(target.ones, positions[labels[i]]));
  }
  return rewrite;
}

template <class Kind>
class PlainBuilder final : public Builder {
 public:
  explicit PlainBuilder(Runtime& runtime) : runtime_(runtime), ticker_(runtime), tally_(runtime) {}

  Block::Ptr build(const Stage& stage, const Pattern& target,
                   std::span<const Source> sources) override {
    return avx2_ ? build_avx2(stage, target, sources) : sum(stage, target, sources);
  }

 private:
  BAGWISE_AVX2 Block::Ptr build_avx2(const Stage& stage, const Pattern& target,
                                     std::span<const Source> sources) {
    return sum(stage, target, sources);
  }

  Block::Ptr sum(const Stage& stage, const Pattern& target, std::span<const Source> sources) {
    if (sources[0].second.block) return join(stage, target, sources);
    bool started = false;
    for (const Source& source : sources) {
      const Block& block = *source.first.block;
      const Rewrite rewrite = step_rewrite(Kind(), stage, target, source);
      if (sources.size() == 1 && rewrite.is_injective()) return copy(rewrite, block, source.shift);
      if (!std::exchange(started, true)) start(target, sources);
      for (std::size_t first = 0; first < block.rows; first += Tally::kChunk) {
        tally_.locate(chunk_, rewrite_chunk(rewrite, block, first));
        tally_.add(block, first, source.shift);
      }
    }
    return tally_.finish();
  }

  Block::Ptr join(const Stage& stage, const Pattern& target, std::span<const Source> sources) {
    start(target, sources);
    for (const Source& source : sources) {
      const bool swapped = source.first.block->rows < source.second.block->rows;
      const Operand& many = swapped ? source.second : source.first;
      const Operand& few = swapped ? source.first : source.second;
      const Rewrite base = std::is_same_v<Kind, Partitions>
                               ? Partitions::widen(many.ones, target.ones)
                               : Rewrite(many.ones, target.ones);
      Label positions[64], labels[64];
      list_positions(few.ones, positions);
      const int size = std::popcount(few.ones);
      for (std::size_t row = 0; row < few.block->rows; ++row) {
        unpack(few.block->words() + row * few.block->key_words, size, labels);
        const Rewrite rewrite =
            join_rewrite(Kind(), stage, target, base, {labels, std::size_t(size)}, positions);
        for (std::size_t first = 0; first < many.block->rows; first += Tally::kChunk) {
          tally_.locate(chunk_, rewrite_chunk(rewrite, *many.block, first));
          tally_.add_products(*many.block, first, *few.block, row);
        }
      }
    }
    return tally_.finish();
  }

  // Gives the sums enough limbs for the case that all summands fall into one coefficient.
  void start(const Pattern& target, std::span<const Source> sources) {
    int low = std::numeric_limits<int>::max(), high = 0, bits = 0;
    std::size_t rows = 0;
    for (const Source& source : sources) {
      const Block &block = *source.first.block, *other = source.second.block;
      int needed = block.bits + std::bit_width(block.rows);
      if (other) needed += other->bits + std::bit_width(other->rows * other->terms);
      bits = std::max(bits, needed);
      rows = std::max({rows, block.rows, other ? other->rows : 0});
      low = std::min(low, source.low());
      high = std::max(high, source.high());
    }
    bits += std::bit_width(sources.size());
    tally_.start(rows, key_words(std::popcount(target.ones)), low, high, (bits + 63) / 64);
  }

  // Different keys stay different, so no counts need adding.
  Block::Ptr copy(const Rewrite& rewrite, const Block& block, int shift) {
    const int words = key_words(rewrite.new_size);
    const std::size_t counts = block.rows * block.terms * block.limbs();
    auto result = Block::make(runtime_, block.rows, block.low + shift, block.terms,
                              block.rows * words + counts);
    result->key_words = words;
    result->bits = block.bits;
    Word* out = result->words();
    for (std::size_t first = 0; first < block.rows; first += Tally::kChunk) {
      out = std::copy_n(chunk_, rewrite_chunk(rewrite, block, first) * words, out);
      ticker_.tick(Tally::kChunk);
    }
    ticker_.tick(counts);
    std::copy_n(Tally::counts_of(block, 0), counts, out);
    return result;
  }

  std::size_t rewrite_chunk(const Rewrite& rewrite, const Block& block, std::size_t first) {
    const std::size_t count = std::min(Tally::kChunk, block.rows - first);
    const Word* keys = block.words() + first * block.key_words;
#if defined(__x86_64__)
    if (avx2_ && rewrite.is_short()) {
      rewrite_short_keys<Kind>(rewrite, keys, count, chunk_);
      return count;
    }
#endif
    rewrite_keys<Kind>(rewrite, keys, count, chunk_);
    return count;
  }

  Runtime& runtime_;
  const bool avx2_ = use_avx2();
  Ticker ticker_;
  Tally tally_;
  Word chunk_[Tally::kChunk * kMaxKeyWords];
};

}  // namespace

std::unique_ptr<Builder> plain_builder(Runtime& runtime, const Setup& setup) {
  if (setup.shape == Shape::kCycle) return std::make_unique<PlainBuilder<Matchings>>(runtime);
  return std::make_unique<PlainBuilder<Partitions>>(runtime);
}

}  // namespace bagwise::counting
