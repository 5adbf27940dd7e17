#include "decomposition/model.hpp"

#include <stdexcept>

namespace bagwise::decomposition {

Model::Model(int n, std::vector<int> tails, std::vector<int> heads, const Growth& growth,
             const std::vector<int>& special, const Growth& special_growth, const Prices& prices)
    : tails_(std::move(tails)),
      heads_(std::move(heads)),
      vertices_(n),
      first_arc_(vertices_.size() + 1),
      prices_(prices) {
  if (tails_.size() != heads_.size()) throw std::invalid_argument("an edge lacks an end");
  for (int v : special) vertices_.at(v).kind = 1;
  for (int kind : {0, 1}) {
    const Growth& g = kind ? special_growth : growth;
    auto& [rows, pairs] = factors_[kind];
    rows = {1, g.rows, g.first_rows, g.last_rows, g.tight_rows};
    for (int closing : {0, 1}) {
      // The share of the pairs of states that fit is taken to be the same at every stage.
      const double fitting = (closing ? g.closing_pairs : g.pairs) / (g.rows * g.rows);
      for (int a = 0; a < 5; ++a) {
        for (int b = 0; b < 5; ++b) {
          pairs[closing][a][b] = std::max(1.0, rows[a] * rows[b] * (a && b ? fitting : 1));
        }
      }
    }
  }
  for (int e = 0; e < m(); ++e) {
    const int proper = tails_[e] != heads_[e];
    vertices_.at(tails_[e]).degree += proper;
    vertices_.at(heads_[e]).degree += proper;
  }
  for (int v = 0; v < n; ++v) first_arc_[v + 1] = first_arc_[v] + degree(v);
  arcs_.resize(first_arc_[n]);
  std::vector<std::size_t> next = first_arc_;
  for (int e = 0; e < m(); ++e) {
    if (tails_[e] == heads_[e]) continue;
    arcs_[next[tails_[e]]++] = {heads_[e], e};
    arcs_[next[heads_[e]]++] = {tails_[e], e};
  }
}

std::vector<int> positions(const Model& model, const std::vector<int>& order) {
  std::vector<int> position(model.n(), -1);
  for (std::size_t i = 0; i < order.size(); ++i) position.at(order[i]) = static_cast<int>(i);
  if (order.size() != position.size() || std::ranges::count(position, -1) > 0) {
    throw std::invalid_argument("an order must hold each vertex once");
  }
  return position;
}

}  // namespace bagwise::decomposition
