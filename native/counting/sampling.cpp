// Traces samples back through a tape. A sample sits at one coefficient of a table, and moves to one
// of that coefficient's summands with a chance in proportion to it.
#include <optional>
#include <unordered_map>

#include "counting/natural.hpp"
#include "counting/outcomes.hpp"
#include "counting/tape.hpp"

namespace bagwise::counting {
namespace {

// The samples at one coefficient.
struct Crowd {
  std::vector<Word> key;
  int size;
  Natural count, passed;                           // `passed` sums the summands that have been seen
  std::vector<std::pair<Natural, Index>> waiting;  // each sample with a number below `count`
};
// Those of one table, by pattern and by the first word of the key.
using Crowds = std::map<Pattern, std::unordered_map<Word, std::vector<Crowd>>>;

Natural coefficient(const Block& block, std::size_t row, int size) {
  if (size < block.low || size >= block.high()) return {};
  return {block.counts(row) + (size - block.low) * block.limbs(), std::size_t(block.limbs())};
}

class Tracer {
 public:
  Tracer(Runtime& runtime, std::size_t count, Word seed)
      : edges(count), runtime_(runtime), ticker_(runtime), random_(seed) {}

  // Shares the samples out among the sizes of a table without vertices.
  Crowds start(const Contents& last) {
    Crowds crowds;
    Crowd all{};
    const auto for_each_size = [&](auto visit) {
      for (const Group& group : last.groups) {
        for (int size = group.block->low; size < group.block->high(); ++size) visit(group, size);
      }
    };
    for_each_size([&](const Group& group, int size) {
      all.count.add_product(coefficient(*group.block, 0, size), one_);
    });
    for (Index sample = 0; sample < edges.size(); ++sample)
      all.waiting.emplace_back(Natural(), sample);
    draw(all);
    for_each_size([&](const Group& group, int size) {
      all.passed.add_product(coefficient(*group.block, 0, size), one_);
      while (const auto sample = next_of(all)) place(crowds, group, 0, size, *sample);
    });
    return crowds;
  }

  // Moves the samples from the result of a pass to the tables that it read.
  template <class Kind>
  void trace(const Setup& setup, const Pass& pass, const Contents& first, const Contents* second,
             Crowds& crowds, Crowds& in_first, Crowds& in_second) {
    Outcomes<Kind> outcomes;
    const auto follow = [&](const Routes& routes) {
      for (const Target& target : routes.targets) {
        const auto found = crowds.find(settled(pass.stage, target));
        if (found == crowds.end()) continue;
        auto& by_key = found->second;
        // In an order that does not depend on the library's hash table.
        std::vector<Word> keys;
        for (const auto& entry : by_key) keys.push_back(entry.first);
        std::sort(keys.begin(), keys.end());
        for (const Word key : keys) {
          for (Crowd& crowd : by_key[key]) draw(crowd);
        }
        const int words = key_words(std::popcount(target.pattern.ones));
        for_each_route(routes, target, [&](const Route& route) {
          const Source source = source_of(setup, pass, first, second, target, route);
          Side own{first.groups[route.first], in_first};
          Side other{second ? second->groups[route.second] : own.group, in_second};
          outcomes.of(pass.stage, target.pattern, source, [&](const Batch& batch) {
            ticker_.tick(batch.count);
            const bool swapped = &batch.block != source.first.block;
            for (std::size_t i = 0; i < batch.count; ++i) {
              const Word* key = batch.keys + i * words;
              const auto at = by_key.find(*key);
              if (at == by_key.end()) continue;
              for (Crowd& crowd : at->second) {
                if (!std::equal(key, key + words, crowd.key.begin())) continue;
                move(crowd, pass, source, batch, batch.first + i, swapped ? other : own,
                     swapped ? own : other);
              }
            }
          });
        });
      }
    };
    if (second) return route_join(runtime_, setup, pass, first, *second, follow);
    Routes routes(runtime_);
    route_step(runtime_, setup, pass, first, routes);
    follow(routes);
  }

  std::vector<Sample> edges;

 private:
  struct Side {
    const Group& group;
    Crowds& crowds;
  };

  // Passes the summands that one row gives to a crowd's coefficient.
  void move(Crowd& crowd, const Pass& pass, const Source& source, const Batch& batch,
            std::size_t row, const Side& own, const Side& other) {
    const int low = batch.other ? batch.other->low : 0,
              high = batch.other ? batch.other->high() : 1;
    for (int part = low; part < high && !crowd.waiting.empty(); ++part) {
      const int size = crowd.size - source.shift - part;
      ticker_.tick(16);
      crowd.passed.add_product(
          coefficient(batch.block, row, size),
          batch.other ? coefficient(*batch.other, batch.other_row, part) : one_);
      while (const auto sample = next_of(crowd)) {
        place(own.crowds, own.group, row, size, *sample);
        if (batch.other) place(other.crowds, other.group, batch.other_row, part, *sample);
        if (!pass.stage.twins.empty()) unsort(pass, source, own.group, row, edges[*sample]);
        for (unsigned rest = source.edges; rest; rest &= rest - 1) {
          const Word ends = pass.stage.ends[first_of(rest)];
          edges[*sample].emplace_back(pass.turns[first_of(ends)], pass.turns[last_of(ends)]);
        }
      }
    }
  }

  // A sample's later edges complete the row with its twins sorted. This fits them to the row
  // itself.
  static void unsort(const Pass& pass, const Source& source, const Group& group, std::size_t row,
                     Sample& later) {
    const Stage& stage = pass.stage;
    const Rewrite rewrite = step_rewrite(Matchings(), stage, {}, source);
    if (!rewrite.to) return;
    Word touched = source.first.ones | spread(group.pattern.twos, pass.gaps), key[kMaxKeyWords];
    for (unsigned rest = source.edges; rest; rest &= rest - 1)
      touched |= stage.ends[first_of(rest)];
    rewrite_keys<Matchings>(rewrite, *group.block, row, 1, key, false);
    const auto positions = unsorting(stage.twins, {rewrite.to, touched & ~rewrite.to}, key);
    Word twins = 0;
    for (const Word set : stage.twins) twins |= set;
    const auto rename = [&](int& turn) {
      const auto at = std::lower_bound(pass.turns.begin(), pass.turns.end(), turn);
      const int position = int(at - pass.turns.begin());
      if (at != pass.turns.end() && *at == turn && twins & bit(position)) {
        turn = pass.turns[positions[position]];
      }
    };
    for (auto& [u, v] : later) rename(u), rename(v);
  }

  void draw(Crowd& crowd) {
    for (auto& [number, sample] : crowd.waiting) {
      ticker_.tick(16);
      number = crowd.count.random_below(random_);
    }
    std::sort(crowd.waiting.rbegin(), crowd.waiting.rend(), [&](const auto& a, const auto& b) {
      ticker_.tick();
      return a.first < b.first || (!(b.first < a.first) && a.second < b.second);
    });
  }

  static std::optional<Index> next_of(Crowd& crowd) {
    if (crowd.waiting.empty() || !(crowd.waiting.back().first < crowd.passed)) return {};
    const Index sample = crowd.waiting.back().second;
    crowd.waiting.pop_back();
    return sample;
  }

  void place(Crowds& crowds, const Group& group, std::size_t row, int size, Index sample) {
    ticker_.tick(16);
    const Block& block = *group.block;
    const Word *key = block.words() + row * block.key_words, *end = key + block.key_words;
    std::vector<Crowd>& alike = crowds[group.pattern][*key];
    auto found = std::find_if(alike.begin(), alike.end(), [&](const Crowd& crowd) {
      return crowd.size == size && std::equal(key, end, crowd.key.begin());
    });
    if (found == alike.end()) {
      found = alike.insert(found, {{key, end}, size, coefficient(block, row, size), {}, {}});
    }
    found->waiting.emplace_back(Natural(), sample);
  }

  static constexpr Word kOne = 1;
  const Natural one_{&kOne, 1};
  Runtime& runtime_;
  Ticker ticker_;
  std::mt19937_64 random_;
};

}  // namespace

std::vector<Sample> Tape::sample(std::size_t count, Word seed, std::size_t room) {
  room_ = room;
  const int last = int(entries_.size()) - 1;
  // A sample's vector of edges, and its place in a crowd.
  runtime_.require(as_index(count) * std::size_t{128});
  Tracer tracer(runtime_, count, seed);
  std::map<int, Crowds> crowds;
  {
    const Held answer = table(before(last + 1), last);
    if (answer->groups.empty()) return {};
    crowds[last] = tracer.start(*answer);
  }
  for (int number = last; number >= 0; --number) {
    const auto& [pass, first, second] = entries_[number];
    const Moment moment = before(number);
    runtime_.check();
    const auto trace =
        setup_.shape == Shape::kCycle ? &Tracer::trace<Matchings> : &Tracer::trace<Partitions>;
    (tracer.*trace)(setup_, Pass(pass), *table(moment, first), table(moment, second).get(),
                    crowds[number], crowds[first], crowds[second]);
    crowds.erase(number);
    crowds.erase(kLeaf);
  }
  return std::move(tracer.edges);
}

}  // namespace bagwise::counting
