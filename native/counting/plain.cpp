// Plain tables: a matching or a partition in each row, with the number of ways to reach it.
#include <limits>

#include "counting/outcomes.hpp"
#include "counting/tally.hpp"

namespace bagwise::counting {
namespace {

template <class Kind>
class PlainBuilder final : public Builder {
 public:
  explicit PlainBuilder(Runtime& runtime) : runtime_(runtime), ticker_(runtime), tally_(runtime) {}

  Block::Ptr build(const Stage& stage, const Pattern& target,
                   std::span<const Source> sources) override {
    return use_avx2() ? build_avx2(stage, target, sources) : sum(stage, target, sources);
  }

 private:
  BAGWISE_AVX2 Block::Ptr build_avx2(const Stage& stage, const Pattern& target,
                                     std::span<const Source> sources) {
    return sum(stage, target, sources);
  }

  Block::Ptr sum(const Stage& stage, const Pattern& target, std::span<const Source> sources) {
    const Source& only = sources[0];
    if (sources.size() == 1 && !only.second.block &&
        only.first.block->high() + only.shift <= only.ceiling) {
      const Rewrite rewrite = step_rewrite(Kind(), stage, target, only);
      if (rewrite.is_injective() && !needs_sorting(stage.twins, rewrite.to, target.ones)) {
        return copy(rewrite, stage, target, only);
      }
    }
    start(target, sources);
    for (const Source& source : sources) {
      outcomes_.of(stage, target, source, [&](const Batch& batch) {
        tally_.locate(batch.keys, batch.count);
        if (batch.other) {
          tally_.add_products(batch.block, batch.first, *batch.other, batch.other_row);
        } else {
          tally_.add(batch.block, batch.first, source.shift);
        }
      });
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
  Block::Ptr copy(const Rewrite& rewrite, const Stage& stage, const Pattern& target,
                  const Source& source) {
    const Block& block = *source.first.block;
    const int words = key_words(rewrite.new_size);
    const std::size_t counts = block.rows * block.terms * block.limbs();
    auto result = Block::make(runtime_, block.rows, block.low + source.shift, block.terms,
                              block.rows * words + counts);
    result->key_words = words;
    result->bits = block.bits;
    Word* out = result->words();
    outcomes_.of_step(rewrite, stage, target, source, [&](const Batch& batch) {
      out = std::copy_n(batch.keys, batch.count * words, out);
      ticker_.tick(KeyIndex::kChunk);
    });
    ticker_.tick(counts);
    std::copy_n(block.counts(0), counts, out);
    return result;
  }

  Runtime& runtime_;
  Ticker ticker_;
  Tally tally_;
  Outcomes<Kind> outcomes_;
};

}  // namespace

std::unique_ptr<Builder> plain_builder(Runtime& runtime, const Setup& setup) {
  if (setup.shape == Shape::kCycle) return std::make_unique<PlainBuilder<Matchings>>(runtime);
  return std::make_unique<PlainBuilder<Partitions>>(runtime);
}

}  // namespace bagwise::counting
