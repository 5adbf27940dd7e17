// The passes of a plain count, kept so that solutions can be traced back through them.
#pragma once

#include <map>
#include <vector>

#include "counting/routes.hpp"

namespace bagwise::counting {

// The turns of the two ends of each edge.
using Sample = std::vector<std::pair<int, int>>;

// A table goes by the number of the pass that made it.
class Tape {
 public:
  static constexpr int kLeaf = -1, kNone = -2;

  explicit Tape(Runtime& runtime) : runtime_(runtime), lease_(runtime) {}
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  int record(const Setup& setup, Pass pass, int first, int second);

  // Solutions drawn uniformly and independently from the last table; none if it is
  // empty. Tables are kept in about `room` bytes, and otherwise computed again.
  std::vector<Sample> sample(std::size_t count, Word seed, std::size_t room);

 private:
  struct Entry {
    Pass pass;
    int first, second;
  };
  using Held = std::shared_ptr<Contents>;
  // The tables that some passes have made and not yet used up.
  using Moment = std::map<int, Held>;
  struct Kept {
    Moment moment;
    std::size_t bytes;
  };

  // The moment before this pass. Later ones are dropped, since the way back never needs them.
  Moment before(int goal);
  void keep(const Moment& moment, int pass, int goal);
  void advance(Moment& moment, int pass);
  Held table(const Moment& moment, int number) const;
  void thin_out(int goal);

  Runtime& runtime_;
  Lease lease_;
  Setup setup_{};
  std::vector<Entry> entries_;
  std::map<int, Kept> kept_;
  std::size_t bytes_ = 0, room_ = 0;
};

}  // namespace bagwise::counting
