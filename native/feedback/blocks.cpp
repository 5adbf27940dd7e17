#include <algorithm>

#include "feedback/piece.hpp"

namespace bagwise::feedback {
namespace {

// Hopcroft and Tarjan's search. A block lists the vertex nearest to the root first.
class BlockSearch {
 public:
  BlockSearch(const Piece& piece, Ticker& ticker)
      : piece_(piece), ticker_(ticker), depth_(piece.size(), -1), low_(piece.size()) {}

  bool reached(int v) const { return depth_[v] >= 0; }

  std::vector<Vertices> from(int root) {
    std::vector<Vertices> found;
    std::vector<std::pair<int, std::size_t>> path{{root, 0}};
    Vertices open;
    depth_[root] = low_[root] = 0;
    while (true) {
      ticker_.tick(4);
      const int v = path.back().first;
      if (path.back().second < piece_.arcs(v).size()) {
        const int u = piece_.arcs(v)[path.back().second++].to;
        if (!reached(u)) {
          depth_[u] = low_[u] = depth_[v] + 1;
          open.push_back(u);
          path.emplace_back(u, 0);
        }
        low_[v] = std::min(low_[v], depth_[u]);
        continue;
      }
      path.pop_back();
      if (path.empty()) return found;
      const int parent = path.back().first;
      low_[parent] = std::min(low_[parent], low_[v]);
      if (low_[v] < depth_[parent]) continue;
      Vertices& block = found.emplace_back(1, parent);
      for (; block.back() != v; open.pop_back()) block.push_back(open.back());
    }
  }

 private:
  const Piece& piece_;
  Ticker& ticker_;
  Vertices depth_, low_;
};

// `position` is -1 everywhere, before and after. The arcs of a cut vertex are not read again for
// each block that hangs from it.
void add_edges(const Piece& piece, Block& block, Vertices& position) {
  const int size = static_cast<int>(block.vertices.size());
  for (int i = 0; i < size; ++i) position[block.vertices[i]] = i;
  for (int i = 1; i < size; ++i) {
    for (const Arc& arc : piece.arcs(block.vertices[i])) {
      if (position[arc.to] < 0 || position[arc.to] > i) continue;
      block.tails.insert(block.tails.end(), arc.count, position[arc.to]);
      block.heads.insert(block.heads.end(), arc.count, i);
    }
  }
  for (int v : block.vertices) position[v] = -1;
}

}  // namespace

std::vector<Block> blocks(const Piece& piece, Runtime& runtime) {
  runtime.require(std::size_t{160} * piece.size() + 8 * piece.arc_count());
  Ticker ticker(runtime);
  BlockSearch survey(piece, ticker), search(piece, ticker);
  struct Root {
    std::size_t size;
    int vertex, second;
  };
  std::vector<Root> roots;
  for (int v = 0; v < piece.size(); ++v) {
    if (survey.reached(v)) continue;
    const auto found = survey.from(v);
    if (found.empty()) continue;
    const Vertices& largest = *std::ranges::max_element(found, {}, &Vertices::size);
    roots.push_back({largest.size(), largest[0], largest[1]});
  }
  std::ranges::stable_sort(roots, {}, &Root::size);

  std::vector<Block> result;
  Vertices position(piece.size(), -1);
  const auto emit = [&](Vertices& vertices, bool hanging) {
    if (vertices.size() == 2 && piece.count(vertices[0], vertices[1]) == 1) return;
    add_edges(piece, result.emplace_back(Block{std::move(vertices), hanging, {}, {}}), position);
  };
  for (const Root& root : roots) {
    Vertices largest;
    for (Vertices& block : search.from(root.vertex)) {
      if (block[0] == root.vertex && std::ranges::count(block, root.second) > 0) {
        largest = std::move(block);
      } else {
        emit(block, true);
      }
    }
    emit(largest, false);
  }
  return result;
}

}  // namespace bagwise::feedback
