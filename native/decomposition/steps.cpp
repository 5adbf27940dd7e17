#include "decomposition/steps.hpp"

#include <stdexcept>

namespace bagwise::decomposition {
namespace {

using Table = std::vector<End>;

// Counts the edges of `end` in the table, and says whether its vertex is new there.
bool include(Table& table, End end) {
  const auto found = std::ranges::find(table, end.vertex, &End::vertex);
  if (found == table.end()) {
    table.push_back(end);
    return true;
  }
  found->in += end.in;
  return false;
}

void join_top(std::vector<Table>& stack) {
  for (End end : stack.back()) include(stack.at(stack.size() - 2), end);
  stack.pop_back();
}

class Writer {
 public:
  Writer(const Model& model, int width) : model_(model), width_(width) {}

  void leaf() {
    write(kLeaf, 0);
    stack_.emplace_back();
  }
  void isolated(int v) {
    write(kIntroduce, v);
    write(kForget, v);
  }
  void edge(int edge) {
    // The tree does not count vertices of degree 1. One that would widen the widest table gets a
    // table of its own.
    int bag = static_cast<int>(stack_.back().size());
    for (End end : model_.ends(edge)) {
      bag += std::ranges::count(stack_.back(), end.vertex, &End::vertex) == 0;
    }
    const bool apart = bag > width_ + 1;
    if (apart) leaf();
    for (End end : model_.ends(edge)) {
      if (include(stack_.back(), end)) write(kIntroduce, end.vertex);
    }
    write(kEdge, edge);
    forget_complete();
    if (apart) join();
  }
  void join() {
    write(kJoin, 0);
    join_top(stack_);
    forget_complete();
  }
  bool top_is_empty() const { return stack_.back().empty(); }
  Steps finish() { return std::move(steps_); }

 private:
  void write(Kind kind, int item) {
    steps_.kinds.push_back(kind);
    steps_.items.push_back(item);
    if (kind == kForget) {
      steps_.width = std::max({steps_.width, 0, static_cast<int>(stack_.back().size()) - 1});
    }
  }
  void forget_complete() {
    const auto complete = [&](End end) { return end.in == model_.degree(end.vertex); };
    for (End end : stack_.back()) {
      if (complete(end)) write(kForget, end.vertex);
    }
    std::erase_if(stack_.back(), complete);
  }

  const Model& model_;
  int width_;
  std::vector<Table> stack_;
  Steps steps_;
};

}  // namespace

Steps steps_of(const Model& model, const Tree& tree, Runtime& runtime) {
  if (tree.leaves != model.m()) throw std::invalid_argument("the tree is of another graph");
  std::vector<int> size(tree.leaves + tree.children.size(), 1);
  for (int node : tree.bottom_up()) {
    size[node] = size[tree.below(node)[0]] + size[tree.below(node)[1]];
  }
  Writer writer(model, tree.width);
  writer.leaf();
  for (int v = 0; v < model.n(); ++v) {
    if (model.degree(v) == 0) writer.isolated(v);
  }
  enum Action { kContinue, kBranch, kClose };
  std::vector<std::pair<Action, int>> tasks;
  if (tree.root >= 0) tasks.emplace_back(kContinue, tree.root);
  Ticker ticker(runtime);
  while (!tasks.empty()) {
    const auto [action, node] = tasks.back();
    tasks.pop_back();
    ticker.tick(4);
    if (action == kClose) {
      writer.join();
    } else if (tree.is_leaf(node)) {
      writer.edge(node);
    } else {
      // After a finished component, the next one goes on in the same table.
      if (action == kBranch && !writer.top_is_empty()) {
        writer.leaf();
        tasks.emplace_back(kClose, node);
      }
      // With the larger side first, the stack of tables stays logarithmic.
      auto [first, second] = tree.below(node);
      if (size[first] < size[second]) std::swap(first, second);
      tasks.emplace_back(kBranch, second);
      tasks.emplace_back(kContinue, first);
    }
  }
  return writer.finish();
}

Order order_of(const Model& model, const Tree& tree, Runtime& runtime) {
  const Steps steps = steps_of(model, tree, runtime);
  Order order{{}, steps.width};
  for (std::size_t i = 0; i < steps.kinds.size(); ++i) {
    if (steps.kinds[i] == kForget) order.vertices.push_back(steps.items[i]);
  }
  return order;
}

std::vector<double> step_rows(const Model& model, const Steps& steps) {
  std::vector<double> result;
  std::vector<Table> stack;
  for (std::size_t i = 0; i < steps.kinds.size(); ++i) {
    const int kind = steps.kinds[i], item = steps.items.at(i);
    if (kind == kLeaf) stack.emplace_back();
    if (stack.empty() || item < 0 || item >= (kind == kEdge ? model.m() : std::max(model.n(), 1))) {
      throw std::invalid_argument("the schedule is of another graph");
    }
    if (kind == kJoin) join_top(stack);
    if (kind == kForget) std::erase_if(stack.back(), [&](End end) { return end.vertex == item; });
    if (kind == kEdge) {
      for (End end : model.ends(item)) include(stack.back(), end);
    }
    double rows = 1;
    for (End end : stack.back()) rows *= model.factor(end.vertex, end.in);
    result.push_back(rows);
  }
  return result;
}

}  // namespace bagwise::decomposition
