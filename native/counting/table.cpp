#include "counting/table.hpp"

#include <atomic>
#include <limits>
#include <stdexcept>

#include "counting/modulus.hpp"

namespace bagwise::counting {
namespace {

// Below this many words of work, waking other threads costs more than it saves.
constexpr double kWorkPerTask = 1 << 14;

template <class Vertices>
auto find_turn(Vertices& vertices, int turn) {
  return std::find_if(vertices.begin(), vertices.end(),
                      [&](const Vertex& vertex) { return vertex.turn == turn; });
}

void insert_sorted(std::vector<Vertex>& bag, const Vertex& vertex) {
  if (bag.size() == 64) throw LimitReached("width");
  const auto later = [&](const Vertex& other) { return other.turn > vertex.turn; };
  bag.insert(std::find_if(bag.begin(), bag.end(), later), vertex);
}

Operand operand(const Group& group, Word gaps) {
  return {group.block.get(), spread(group.pattern.ones, gaps), group.pattern.level};
}

// Builds the groups of one stage on the runtime's threads.
class Assembly {
 public:
  Assembly(Runtime& runtime, const Setup& setup, const Stage& stage)
      : lease(runtime), runtime_(runtime), setup_(setup), stage_(stage) {
    workers_.resize(runtime.threads());
  }

  // `work` guesses the words that all routes touch. `release` hears of each route that is done.
  template <class SourceOf, class Release>
  void build(const Routes& routes, double work, SourceOf source_of, Release release) {
    const std::size_t count = routes.targets.size(), base = groups.size();
    if (base + count > groups.capacity()) {
      const std::size_t capacity = std::max(base + count, 2 * base);
      lease.resize(capacity * sizeof(Group));
      groups.reserve(capacity);
    }
    groups.resize(base + count);
    const double most = 64.0 * runtime_.threads();
    const auto tasks = std::min(count, std::size_t(std::clamp(work / kWorkPerTask, 1.0, most)));
    runtime_.parallel_for(tasks, [&](std::size_t task, int id) {
      if (!workers_[id]) workers_[id] = std::make_unique<Worker>(runtime_, setup_);
      auto& [builder, sources] = *workers_[id];
      for (std::size_t i = count * task / tasks; i < count * (task + 1) / tasks; ++i) {
        const auto& [pattern, last] = routes.targets[i];
        sources.resize(0);
        for (Index at = last; at != Route::kNone; at = routes.routes[at].previous) {
          sources.push_back(source_of(routes.routes[at]));
        }
        const int gone = stage_.forgets;
        groups[base + i] = {{pattern.ones >> gone, pattern.twos >> gone, pattern.level},
                            builder->build(stage_, pattern, {sources.begin(), sources.end()})};
        for (Index at = last; at != Route::kNone; at = routes.routes[at].previous) {
          release(routes.routes[at]);
        }
      }
    });
    const auto empty = [](const Group& group) { return !group.block; };
    groups.erase(std::remove_if(groups.begin() + base, groups.end(), empty), groups.end());
  }

  Lease lease;
  std::vector<Group> groups;

 private:
  struct Worker {
    Worker(Runtime& runtime, const Setup& setup)
        : builder(setup.prime ? determinant_builder(runtime, setup)
                              : plain_builder(runtime, setup)),
          sources(runtime) {}
    std::unique_ptr<Builder> builder;
    Buffer<Source> sources;
  };

  Runtime& runtime_;
  const Setup& setup_;
  const Stage& stage_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

Table::Table(Runtime& runtime, const Setup& setup)
    : runtime_(runtime), setup_(setup), lease_(runtime) {
  if (setup.prime ? !Modulus::supports(setup.prime) : setup.shape == Shape::kForest) {
    throw std::invalid_argument("a determinant table needs an odd modulus from 3 to 2^62");
  }
  const int key_words = setup.prime ? 0 : 1;
  auto block = Block::make(runtime, 1, 0, 1, key_words + 1);
  block->key_words = key_words;
  block->bits = 1;
  block->words()[0] = 0;
  block->words()[key_words] = setup.prime ? Modulus(setup.prime).one() : 1;
  groups_.push_back({{}, std::move(block)});
}

void Table::introduce(const Vertex& vertex) { waiting_.push_back(vertex); }

void Table::connect(int u, int v, bool forced) {
  if (u == v) throw std::invalid_argument("a table takes no loop");
  pending_.push_back({std::min(u, v), std::max(u, v), forced});
}

void Table::forget(int turn) { flush(turn); }

// Works off the pending edges in stars, those of the leaving vertex last.
void Table::flush(std::optional<int> leaving) {
  // A cycle takes at most two edges of a star; a tree takes any subset, which soon costs more
  // than a further pass.
  const std::size_t most = setup_.shape == Shape::kTree ? 2 : kMaxSpokes;
  std::stable_sort(pending_.begin(), pending_.end(),
                   [](const Edge& a, const Edge& b) { return a.u > b.u; });
  bool forgotten = false;
  for (std::span<const Edge> rest(pending_); !rest.empty();) {
    const int centre = rest[0].u;
    std::size_t spokes = 1;
    while (spokes < rest.size() && rest[spokes].u == centre) ++spokes;
    for (std::size_t size = (spokes - 1) % most + 1; spokes; size = most) {
      spokes -= size;
      forgotten = size == rest.size() && leaving == centre;
      step(centre, rest.first(size), forgotten);
      rest = rest.subspan(size);
    }
  }
  pending_.clear();
  if (leaving && !forgotten) step(*leaving, {}, true);
}

void Table::step(int centre, std::span<const Edge> star, bool forgets) {
  runtime_.check();
  const std::vector<Vertex> before = bag_;
  const auto admit = [&](int turn) {
    if (const auto found = find_turn(waiting_, turn); found != waiting_.end()) {
      insert_sorted(bag_, *found);
      waiting_.erase(found);
    }
  };
  admit(centre);
  for (const Edge& edge : star) admit(edge.v);

  Stage stage = make_stage(forgets);
  StepRules rules{positions_missing_from(before), 0, 0, {}};
  stage.centre = position(centre);
  if (forgets && stage.centre != 0)
    throw std::invalid_argument("a vertex is forgotten out of turn");
  for (const Edge& edge : star) {
    rules.forced |= unsigned{edge.forced} << stage.spokes;
    stage.spoke[stage.spokes++] = position(edge.v);
    for (const int end : {stage.centre, position(edge.v)}) {
      bag_[end].edges_in += 1;
      bag_[end].forced_in += edge.forced;
    }
  }
  for (std::size_t i = 0; i < bag_.size(); ++i) rules.required |= Word{bag_[i].required} << i;
  rules.bounds = degree_bounds();

  Routes routes(runtime_);
  route_step(runtime_, setup_, stage, rules, groups_, routes);
  const Lease lease(runtime_, groups_.size() * sizeof(Index));
  std::vector<std::atomic<Index>> readers(groups_.size());
  for (const Route& route : routes.routes) {
    auto& count = readers[route.first];
    count.store(count.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  Assembly assembly(runtime_, setup_, stage);
  const bool counts_chosen = setup_.shape == Shape::kTree;
  assembly.build(
      routes, double(words_),
      [&](const Route& route) {
        const bool counted = setup_.sized && forgets && route.chosen == counts_chosen;
        return Source{operand(groups_[route.first], rules.fresh),
                      {},
                      route.edges,
                      route.chosen,
                      route.grounded,
                      counted};
      },
      [&](const Route& route) {
        if (--readers[route.first] == 0) groups_[route.first].block.reset();
      });
  adopt(std::move(assembly.groups), std::move(assembly.lease));
  if (forgets) {
    required_forgotten_ += bag_[0].required;
    bag_.erase(bag_.begin());
  }
}

void Table::join(Table& other) {
  if (&other == this || other.setup_ != setup_) {
    throw std::invalid_argument("a join needs two tables of the same kind");
  }
  flush({});
  other.flush({});
  const std::vector<Vertex> before = bag_;
  for (const Vertex& vertex : other.bag_) {
    if (const auto found = find_turn(bag_, vertex.turn); found != bag_.end()) {
      found->edges_in += vertex.edges_in;
      found->forced_in += vertex.forced_in;
    } else {
      insert_sorted(bag_, vertex);
    }
  }
  for (const Vertex& vertex : other.waiting_) {
    if (find_turn(waiting_, vertex.turn) == waiting_.end()) waiting_.push_back(vertex);
  }
  std::erase_if(waiting_, [&](const Vertex& v) { return find_turn(bag_, v.turn) != bag_.end(); });
  required_forgotten_ += other.required_forgotten_;
  lowest_ += other.lowest_;
  largest_ = std::max(largest_, other.largest_);

  const Stage stage = make_stage(false);
  const JoinSide first{groups_, positions_missing_from(before)};
  const JoinSide second{other.groups_, positions_missing_from(other.bag_)};
  Assembly assembly(runtime_, setup_, stage);
  route_join(runtime_, setup_, stage, degree_bounds(), first, second, [&](const Routes& routes) {
    const double per_route = double(words_) / groups_.size() * other.words_ / other.groups_.size();
    assembly.build(
        routes, routes.routes.size() ? per_route * routes.routes.size() : 0,
        [&](const Route& route) {
          return Source{operand(groups_[route.first], first.gaps),
                        operand(other.groups_[route.second], second.gaps)};
        },
        [](const Route&) {});
  });
  other.adopt({}, Lease(runtime_));
  adopt(std::move(assembly.groups), std::move(assembly.lease));
}

std::pair<int, std::vector<std::vector<Word>>> Table::answer() const {
  if (!bag_.empty() || !waiting_.empty()) throw std::invalid_argument("the table has vertices");
  if (groups_.empty()) return {};
  const Block& block = *groups_[0].block;
  std::vector<std::vector<Word>> coefficients;
  for (std::size_t term = 0; term < std::size_t(block.terms); ++term) {
    const Word* limbs = block.words() + block.key_words + term * block.limbs();
    coefficients.emplace_back(limbs, limbs + block.limbs());
    if (setup_.prime) coefficients.back()[0] = Modulus(setup_.prime).reduce(*limbs);
  }
  return {block.low, std::move(coefficients)};
}

int Table::position(int turn) const {
  const auto found = find_turn(bag_, turn);
  if (found == bag_.end()) throw std::invalid_argument("the vertex is not in the table");
  return int(found - bag_.begin());
}

Word Table::positions_missing_from(const std::vector<Vertex>& part) const {
  Word missing = 0;
  std::size_t matched = 0;
  for (std::size_t i = 0; i < bag_.size(); ++i) {
    const bool present = matched < part.size() && part[matched].turn == bag_[i].turn;
    matched += present;
    missing |= Word{!present} << i;
  }
  return missing;
}

Stage Table::make_stage(bool forgets) const {
  Stage stage;
  stage.forgets = forgets;
  stage.everyone = first_bits(int(bag_.size()));
  stage.lowest = lowest_ + forgets;
  int inside = required_forgotten_;
  for (std::size_t i = 0; i < bag_.size(); ++i) {
    stage.root |= Word{bag_[i].root} << i;
    inside += bag_[i].required;
  }
  stage.may_finish = inside == setup_.required;
  return stage;
}

DegreeBounds Table::degree_bounds() const {
  DegreeBounds bounds;
  if (setup_.shape != Shape::kCycle) return bounds;
  for (std::size_t i = 0; i < bag_.size(); ++i) {
    const int left = bag_[i].edges - bag_[i].edges_in, owed = bag_[i].forced - bag_[i].forced_in;
    bounds.at_least_one |= Word{left <= 1} << i;
    bounds.at_least_two |= Word{left <= 0} << i;
    bounds.at_most_one |= Word{owed >= 1} << i;
    bounds.at_most_zero |= Word{owed >= 2} << i;
  }
  return bounds;
}

void Table::adopt(std::vector<Group> groups, Lease lease) {
  groups_ = std::move(groups);
  lease_ = std::move(lease);
  rows_ = words_ = 0;
  lowest_ = groups_.empty() ? 0 : std::numeric_limits<int>::max();
  for (const Group& group : groups_) {
    rows_ += group.block->rows;
    words_ += group.block->lease.bytes() / sizeof(Word);
    lowest_ = std::min(lowest_, group.block->low);
  }
  largest_ = std::max(largest_, rows_);
}

}  // namespace bagwise::counting
