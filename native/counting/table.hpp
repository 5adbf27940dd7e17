// A counting table over one bag. New vertices and edges wait until a vertex is forgotten or the
// table is joined, so that one pass over the rows serves several nice steps.
#pragma once

#include <optional>
#include <vector>

#include "counting/outlook.hpp"
#include "counting/routes.hpp"
#include "counting/tape.hpp"

namespace bagwise::counting {

struct Vertex {
  int turn;       // its place in the order of forgetting, which also names it
  int edges;      // cycles: its edges in the whole graph
  int forced;     // cycles: those of them that every solution takes
  bool required;  // every solution holds it
  bool root;
  int edges_in = 0, forced_in = 0;
};

struct Edge {
  int u, v;
  int name;     // in the outlook
  bool forced;  // cycles: every solution takes it
  Odds odds;    // networks
};

class Table {
 public:
  // The table of a leaf. With a tape, it only records its passes there.
  Table(Runtime& runtime, const Setup& setup, Outlook* outlook, Tape* tape);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  void introduce(const Vertex& vertex);
  void connect(const Edge& edge);
  void forget(int turn);
  // Leaves `other` without rows.
  void join(Table& other);

  // The coefficients of a table without vertices: the lowest size, and the limbs for each size.
  // A network has a chance for each `Verdict` instead.
  std::pair<int, std::vector<std::vector<Word>>> answer() const;
  std::size_t rows() const { return contents_.extent.rows; }
  std::size_t largest() const { return largest_; }
  // The rows and pairs of rows that it has taken so far.
  double work() const { return work_; }

 private:
  void flush(std::optional<int> leaving);
  void step(std::span<const Edge> edges, std::optional<int> leaving);
  void run(Pass pass, Table* other);
  int position(int turn) const;
  Word positions_missing_from(const std::vector<Vertex>& part) const;
  Pass make_pass(bool forgets, const std::vector<Vertex>& before);
  DegreeBounds degree_bounds() const;
  int lowest() const { return rows() ? contents_.extent.lowest : 0; }
  void adopt(Contents contents);

  Runtime& runtime_;
  Setup setup_;
  Outlook* outlook_;
  Tape* tape_;
  int latest_ = Tape::kLeaf;  // the pass on the tape that made it
  Outlook::EdgeSet inside_;
  std::vector<Vertex> bag_;  // sorted by turn
  std::vector<Vertex> waiting_;
  std::vector<Edge> pending_;
  int required_forgotten_ = 0;
  Contents contents_;
  std::size_t largest_ = 1;
  double work_ = 0;
};

}  // namespace bagwise::counting
