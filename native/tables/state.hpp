// The state that a group of rows shares, and what each operator does to it.
#pragma once

#include <cstdint>

#include "tables/labels.hpp"

namespace bagwise::tables {

using Weight = std::int64_t;

// `members` is the ground set U. In a matching table the members have degree 1, and the marked
// slots degree 2. A finished state has no members, and stands for complete solutions.
struct State {
  Mask members = 0, marks = 0;
  bool finished = false;

  bool operator==(const State&) const = default;
  std::uint64_t hash() const { return mix(members, marks * 2 + finished); }
};

struct Filter {
  Mask members = 0, outsiders = 0, marked = 0, unmarked = 0, touched = 0;

  bool passes(const State& s) const {
    return !((members & ~s.members) | (outsiders & s.members) | (marked & ~s.marks) |
             (unmarked & s.marks) | (touched & ~(s.members | s.marks)));
  }
  Filter& operator&=(const Filter& other) {
    members |= other.members;
    outsiders |= other.outsiders;
    marked |= other.marked;
    unmarked |= other.unmarked;
    touched |= other.touched;
    return *this;
  }
};

// What becomes of a row whose projected element is alone in its block.
enum class Alone : std::uint8_t { kDiscard, kFinish, kKeep };

// What an operator leaves to do on each row of a group.
enum class Action : std::uint8_t {
  kDiscard,
  kNothing,
  kMerge,
  kMergeOrDiscard,
  kSeparate,
  kSeparateOrDiscard,
  kLinkOrDiscard,
  kClose,
};

struct Op {
  enum Kind : std::uint8_t { kFilter, kInsert, kMark, kGlue, kLink, kProject } kind;
  std::uint8_t a = 0, b = 0;
  bool acyclic = false, only_members = false;
  Alone alone = Alone::kDiscard;
  Filter filter = {};

  Mask ends() const { return bit(a) | bit(b); }

  // The new state never depends on the row, so output groups are known before any row is read.
  Action apply(State& s) const {
    switch (kind) {
      case kFilter:
        return filter.passes(s) ? Action::kNothing : Action::kDiscard;
      case kInsert:
        s.members |= bit(a);
        return s.finished ? Action::kDiscard : Action::kNothing;
      case kMark:
        s.marks |= bit(a);
        return Action::kNothing;
      case kGlue:
        if (only_members && (ends() & ~s.members)) return Action::kNothing;
        s.members |= ends();
        return s.finished ? Action::kDiscard : acyclic ? Action::kMergeOrDiscard : Action::kMerge;
      case kLink:
        if (s.finished || (s.marks & ends())) return Action::kDiscard;
        s.finished = s.members == ends();
        s.marks |= s.members & ends();
        s.members ^= ends();
        return s.finished ? Action::kClose : Action::kLinkOrDiscard;
      case kProject:
        s.marks &= ~bit(a);
        if (!(s.members & bit(a))) return Action::kNothing;
        s.members &= ~bit(a);
        if (alone == Alone::kKeep) return Action::kSeparate;
        if (s.members) return Action::kSeparateOrDiscard;
        s.finished = true;
        return alone == Alone::kFinish ? Action::kNothing : Action::kDiscard;
    }
    return Action::kDiscard;
  }
};

// False if the row is discarded.
template <int W>
inline bool act(Action action, int a, int b, Labels<W>& labels) {
  switch (action) {
    case Action::kMerge:
    case Action::kMergeOrDiscard:
      return labels.merge(a, b) || action == Action::kMerge;
    case Action::kSeparate:
    case Action::kSeparateOrDiscard:
      return labels.separate(a) || action == Action::kSeparate;
    default:
      return labels.link(a, b) || action == Action::kClose;
  }
}

}  // namespace bagwise::tables
