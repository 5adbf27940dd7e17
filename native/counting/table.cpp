#include "counting/table.hpp"

#include <stdexcept>

#include "counting/assembly.hpp"
#include "counting/modulus.hpp"

namespace bagwise::counting {
namespace {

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

// Up to three edges hold a cycle exactly if two are parallel or all form a triangle.
template <class Edge>
bool has_cycle(std::span<const Edge> edges) {
  static_assert(kMaxEdges <= 3);
  std::vector<int> ends;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const auto pair = std::minmax(edges[i].u, edges[i].v);
    for (const Edge& other : edges.first(i)) {
      if (pair == std::minmax(other.u, other.v)) return true;
    }
    for (const int end : {pair.first, pair.second}) {
      if (std::find(ends.begin(), ends.end(), end) == ends.end()) ends.push_back(end);
    }
  }
  return ends.size() <= edges.size();
}

// Subsets that give a vertex three edges get nonsense, which no route reads.
void find_paths(Stage& stage) {
  for (unsigned subset = 1; subset < 1u << stage.edges; ++subset) {
    Word grown = stage.ends[first_of(subset)];
    auto out = stage.paths[subset].begin();
    for (const Word path : stage.paths[subset & (subset - 1)]) {
      if (path & grown) {
        grown ^= path;
      } else if (path) {
        *out++ = path;
      }
    }
    *out = grown;
  }
}

}  // namespace

Table::Table(Runtime& runtime, const Setup& setup)
    : runtime_(runtime), setup_(setup), contents_(runtime) {
  if (setup.prime ? !Modulus::supports(setup.prime) : setup.shape == Shape::kForest) {
    throw std::invalid_argument("a determinant table needs an odd modulus from 3 to 2^62");
  }
  const int key_words = setup.prime ? 0 : 1;
  auto block = Block::make(runtime, 1, 0, 1, key_words + 1);
  block->key_words = key_words;
  block->bits = 1;
  block->words()[0] = 0;
  block->words()[key_words] = setup.prime ? Modulus(setup.prime).one() : 1;
  contents_.extent = block->extent();
  contents_.groups.push_back({{}, std::move(block)});
}

void Table::introduce(const Vertex& vertex) { waiting_.push_back(vertex); }

void Table::connect(int u, int v, bool forced) {
  if (u == v) throw std::invalid_argument("a table takes no loop");
  pending_.push_back({u, v, forced});
}

void Table::forget(int turn) { flush(turn); }

// Works off the pending edges a few at a time. Those of the leaving vertex come last.
void Table::flush(std::optional<int> leaving) {
  // A tree may take any subset of the edges, which soon costs more than a further pass.
  const std::size_t most = setup_.shape == Shape::kTree ? 2 : kMaxEdges;
  std::stable_partition(pending_.begin(), pending_.end(),
                        [&](const Edge& edge) { return edge.u != leaving && edge.v != leaving; });
  for (std::span<const Edge> rest(pending_); !rest.empty();) {
    std::size_t size = (rest.size() - 1) % most + 1;
    while (has_cycle(rest.first(size))) --size;
    step(rest.first(size), size == rest.size() ? leaving : std::nullopt);
    rest = rest.subspan(size);
  }
  if (leaving && pending_.empty()) step({}, leaving);
  pending_.clear();
}

void Table::step(std::span<const Edge> edges, std::optional<int> leaving) {
  runtime_.check();
  const std::vector<Vertex> before = bag_;
  const auto admit = [&](int turn) {
    if (const auto found = find_turn(waiting_, turn); found != waiting_.end()) {
      insert_sorted(bag_, *found);
      waiting_.erase(found);
    }
  };
  for (const Edge& edge : edges) {
    admit(edge.u);
    admit(edge.v);
  }
  if (leaving) {
    admit(*leaving);
    if (position(*leaving) != 0) throw std::invalid_argument("a vertex is forgotten out of turn");
  }

  Stage stage = make_stage(leaving.has_value());
  unsigned forced = 0;
  for (const Edge& edge : edges) {
    for (const int end : {position(edge.u), position(edge.v)}) {
      stage.ends[stage.edges] |= bit(end);
      bag_[end].edges_in += 1;
      bag_[end].forced_in += edge.forced;
    }
    forced |= unsigned{edge.forced} << stage.edges++;
  }
  const bool cycles = setup_.shape == Shape::kCycle;
  if (cycles) find_paths(stage);
  const Word gaps = positions_missing_from(before);
  if (cycles && edges.empty() && !gaps && bag_[0].edges_in == bag_[0].edges) {
    // The degree bounds have already left only the rows where the vertex has two edges.
    for (Group& group : contents_.groups) {
      group.pattern.ones >>= 1;
      group.pattern.twos >>= 1;
    }
  } else {
    pass(stage, forced, gaps);
  }
  if (leaving) {
    required_forgotten_ += bag_[0].required;
    bag_.erase(bag_.begin());
  }
}

void Table::pass(const Stage& stage, unsigned forced, Word gaps) {
  StepRules rules{0, forced, degree_bounds()};
  for (std::size_t i = 0; i < bag_.size(); ++i) rules.required |= Word{bag_[i].required} << i;
  const Side side{contents_, gaps};
  Routes routes(runtime_);
  route_step(runtime_, setup_, stage, rules, side, routes);
  Assembly assembly(runtime_, setup_, stage, side, nullptr);
  assembly.build(routes);
  adopt(assembly.finish());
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
  largest_ = std::max(largest_, other.largest_);

  Stage stage = make_stage(false);
  stage.lowest += other.lowest();
  const Side first{contents_, positions_missing_from(before)};
  const Side second{other.contents_, positions_missing_from(other.bag_)};
  Assembly assembly(runtime_, setup_, stage, first, &second);
  route_join(runtime_, setup_, stage, degree_bounds(), first, second,
             [&](const Routes& routes) { assembly.build(routes); });
  other.adopt(Contents(runtime_));
  adopt(assembly.finish());
}

std::pair<int, std::vector<std::vector<Word>>> Table::answer() const {
  if (!bag_.empty() || !waiting_.empty()) throw std::invalid_argument("the table has vertices");
  if (contents_.groups.empty()) return {};
  const Block& block = *contents_.groups[0].block;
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
  stage.lowest = lowest() + forgets;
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

void Table::adopt(Contents contents) {
  contents_ = std::move(contents);
  largest_ = std::max(largest_, rows());
}

}  // namespace bagwise::counting
