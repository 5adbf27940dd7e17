// The line between a table, which routes groups by their patterns, and the kernels for its rows.
#pragma once

#include <array>
#include <span>

#include "counting/storage.hpp"

namespace bagwise::counting {

enum class Shape {
  kCycle,    // cycles through the required vertices, of which the root is one (§4.1)
  kTree,     // trees that hold the required vertices (§4.2)
  kForest,   // induced forests with a root in each tree, by the vertices left out (§4.3)
  kNetwork,  // all sets of edges, by the chance that they connect the required vertices
};

struct Setup {
  Shape shape;
  int required;  // how many vertices every solution holds
  bool sized;    // whether to tell sizes apart
  Word prime;    // the modulus of a determinant table or of a network's chances, or else 0
  std::size_t most_rows = 0;  // if not 0, a network keeps only its likeliest rows
  bool operator==(const Setup&) const = default;
};

// Edges per pass: more save passes, but a group has a route for each subset of them.
constexpr int kMaxEdges = 3;

// The chances that an edge fails and that it works. {m, e} is m / 2^e, or with e = 0 a residue.
using Odds = std::array<std::array<Word, 2>, 2>;

// One pass over a table. Positions are those of the bag before anything is forgotten.
// A step brings in a few edges that form no cycle, and may then forget position 0.
struct Stage {
  int edges = 0;
  std::array<Word, kMaxEdges> ends{};  // the two positions of each edge
  // For each subset of the edges, the two ends of each of its paths, and then a zero.
  std::array<std::array<Word, kMaxEdges + 1>, 1 << kMaxEdges> paths{};
  std::array<Odds, kMaxEdges> odds{};
  unsigned long_edges =
      0;  // cycles: the edges that add to the size, which those at the root do not
  std::vector<Word> twins;  // cycles: sets of positions that the rest of the graph treats alike
  bool forgets = false;
  bool may_finish = false;  // no required vertex lies outside the table
  Word everyone = 0, required = 0;
  Word root = 0;   // the paper's v1, if it is in the bag
  int lowest = 0;  // forests: some partial solution leaves out at most so many forgotten vertices
};

constexpr int kAnySize = std::numeric_limits<int>::max();

struct Operand {
  const Block* block = nullptr;
  Word ones = 0;
  int level = 0;
};

// One contribution to a group: another group with some edges of the step, or two joined groups.
struct Source {
  Operand first, second;
  unsigned edges = 0;      // a bit for each edge that is taken
  bool chosen = false;     // the solution holds the vertex that is forgotten
  bool grounded = false;   // and that vertex is a root
  int shift = 0;           // what the step adds to the size
  int ceiling = kAnySize;  // sizes from this one on are of no use

  int low() const { return first.block->low + shift + (second.block ? second.block->low : 0); }
  int high() const {
    const int more = second.block ? second.block->high() - 1 : 0;
    return std::min(first.block->high() + shift + more, ceiling);
  }
};

// Sums the sources of one group. Each thread has its own, for the sake of its scratch space.
class Builder {
 public:
  virtual ~Builder() = default;
  // The result is null if no row is left. `target` is in the positions of the stage.
  virtual Block::Ptr build(const Stage& stage, const Pattern& target,
                           std::span<const Source> sources) = 0;
};

std::unique_ptr<Builder> plain_builder(Runtime& runtime, const Setup& setup);
std::unique_ptr<Builder> determinant_builder(Runtime& runtime, const Setup& setup);
std::unique_ptr<Builder> network_builder(Runtime& runtime, const Setup& setup);

// A network's block starts with the chances that the required vertices are known to be cut off,
// are known to be connected, and were given up for `most_rows`. Those of its rows follow.
enum Verdict { kCutOff, kConnected, kGivenUp, kVerdicts };
Block::Ptr network_leaf(Runtime& runtime, const Setup& setup);
// A chance in a network's block, in the form of `Odds`.
std::array<Word, 2> network_chance(const Setup& setup, const Block& block, Verdict verdict);

}  // namespace bagwise::counting
