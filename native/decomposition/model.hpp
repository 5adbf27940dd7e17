// A graph together with what a problem's tables cost on it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace bagwise::decomposition {

// Tables address the vertices of a bag by the bits of one word.
constexpr int kMaxBag = 64;

// The factors by which one vertex multiplies the work. See costs.py.
struct Growth {
  double rows, first_rows, last_rows, tight_rows, pairs, closing_pairs;
};

struct Prices {
  double row, pair, step;
};

// A vertex of a table, and how many of its edges are in.
struct End {
  int vertex, in;
};
// The vertices of a table, in increasing order.
using Ends = std::span<const End>;

// What it takes to make one table of two.
struct Merge {
  double seconds;
  double rows;  // before anything is forgotten
  int bag;      // vertices before anything is forgotten
  int size;     // vertices afterwards
};

struct Arc {
  int head, edge;
};

// SplitMix64: the same numbers on every platform, unlike the standard distributions.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}
  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  int below(std::size_t bound) { return static_cast<int>(((next() >> 32) * bound) >> 32); }
  double unit() { return static_cast<double>((next() >> 11) + 1) * 0x1p-53; }

 private:
  std::uint64_t state_;
};

class Model {
 public:
  Model(int n, std::vector<int> tails, std::vector<int> heads, const Growth& growth,
        const std::vector<int>& special, const Growth& special_growth, const Prices& prices);

  int n() const { return static_cast<int>(vertices_.size()); }
  int m() const { return static_cast<int>(tails_.size()); }
  const Prices& prices() const { return prices_; }

  // Loops have no arcs and add nothing to a degree.
  int degree(int v) const { return vertices_[v].degree; }
  std::span<const Arc> arcs(int v) const {
    return {arcs_.data() + first_arc_[v], arcs_.data() + first_arc_[v + 1]};
  }
  std::array<End, 2> ends(int edge) const {
    const auto [u, v] = std::minmax(tails_[edge], heads_[edge]);
    return {End{u, 1}, End{v, 1}};
  }

  // The vertices of the table that holds one edge: its ends, unless it is their only edge.
  Ends leaf(int edge, End* out) const {
    std::size_t size = 0;
    for (End end : ends(edge)) {
      if (degree(end.vertex) > 1) out[size++] = end;
    }
    return {out, size};
  }

  // The factor of v on the rows of a table that holds `in` of its edges.
  double factor(int v, int in) const {
    const Vertex& vertex = vertices_[v];
    return factors_[vertex.kind].rows[vertex.stage(in)];
  }

  // Writes the vertices that outlive the merge to `out`, which has room for both inputs. If one
  // input is a single edge, the merge is an EDGE step and no join.
  Merge merge(Ends a, Ends b, bool with_edge, End* out) const {
    double rows = 1, pairs = 1;
    int bag = 0, size = 0;
    const auto keep = [&](int v, int left, int right) {
      const Vertex vertex = vertices_[v];
      const Factors& factors = factors_[vertex.kind];
      const int in = left + right;
      ++bag;
      out[size] = {v, in};
      size += in < vertex.degree;
      rows *= factors.rows[vertex.stage(in)];
      if (with_edge) return;
      pairs *= factors.pairs[in == vertex.degree][vertex.stage(left)][vertex.stage(right)];
    };
    // Which input is next is unpredictable, so this loop does without branches.
    auto i = a.begin(), j = b.begin();
    while (i != a.end() && j != b.end()) {
      const int from_a = i->vertex <= j->vertex, from_b = j->vertex <= i->vertex;
      keep(std::min(i->vertex, j->vertex), i->in & -from_a, j->in & -from_b);
      i += from_a, j += from_b;
    }
    for (; i != a.end(); ++i) keep(i->vertex, i->in, 0);
    for (; j != b.end(); ++j) keep(j->vertex, 0, j->in);

    // Beside itself, a join needs a LEAF step and a second INTRODUCE of each shared vertex.
    const int steps = 2 + static_cast<int>(a.size() + b.size()) - bag;
    const double joining = with_edge ? 0 : prices_.pair * pairs + prices_.step * steps;
    return {prices_.row * rows + joining, rows, bag, size};
  }

 private:
  struct Vertex {
    int degree = 0, kind = 0;
    // 0 if absent, else 1 + (one edge is in) + 2 (at most one is to come).
    int stage(int in) const { return (1 + (in == 1) + 2 * (in + 1 >= degree)) & -(in > 0); }
  };
  struct Factors {
    std::array<double, 5> rows;
    double pairs[2][5][5];  // by whether the join completes the vertex, and its stage on each side
  };

  std::vector<int> tails_, heads_;
  std::vector<Vertex> vertices_;
  std::vector<std::size_t> first_arc_;
  std::vector<Arc> arcs_;
  std::array<Factors, 2> factors_;
  Prices prices_;
};

// The position of each vertex in `order`. Throws unless that is a permutation of the vertices.
std::vector<int> positions(const Model& model, const std::vector<int>& order);

}  // namespace bagwise::decomposition
