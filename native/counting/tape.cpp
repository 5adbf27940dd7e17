#include "counting/tape.hpp"

#include <string_view>

#include "counting/assembly.hpp"

namespace bagwise::counting {

int Tape::record(const Setup& setup, Pass pass, int first, int second) {
  if (setup.prime || setup.shape == Shape::kNetwork) {
    throw std::invalid_argument("only plain counts can be traced");
  }
  setup_ = setup;
  // Its vectors hold the turns, and perhaps their distances.
  lease_.resize(lease_.bytes() + sizeof(Entry) +
                (pass.turns.size() + 3) * pass.turns.size() * sizeof(int));
  entries_.push_back({std::move(pass), first, second});
  return int(entries_.size()) - 1;
}

Tape::Held Tape::table(const Moment& moment, int number) const {
  if (number == kLeaf) return std::make_shared<Contents>(leaf_contents(runtime_, setup_));
  return number == kNone ? nullptr : moment.at(number);
}

void Tape::advance(Moment& moment, int pass) {
  runtime_.check();
  const Entry& entry = entries_[pass];
  const Held first = table(moment, entry.first), second = table(moment, entry.second);
  moment.erase(entry.first);
  moment.erase(entry.second);
  // A copy, as a ceiling collects what it has worked out.
  moment[pass] = std::make_shared<Contents>(
      assemble(runtime_, setup_, Pass(entry.pass), *first, second.get(), first.use_count() > 1));
}

Tape::Moment Tape::before(int goal) {
  for (auto later = kept_.upper_bound(goal); later != kept_.end(); later = kept_.erase(later)) {
    bytes_ -= later->second.bytes;
  }
  for (;;) {
    int pass = kept_.empty() ? 0 : kept_.rbegin()->first;
    Moment moment = kept_.empty() ? Moment() : kept_.rbegin()->second.moment;
    try {
      while (pass < goal) {
        advance(moment, pass++);
        if (pass < goal) keep(moment, pass, goal);
      }
      return moment;
    } catch (const LimitReached& reached) {
      if (kept_.empty() || std::string_view(reached.what()) != "memory") throw;
      room_ = bytes_ / 2;
      thin_out(goal);
    }
  }
}

void Tape::keep(const Moment& moment, int pass, int goal) {
  std::size_t bytes = 0;
  for (const auto& [number, held] : moment) {
    bytes += held->extent.words * sizeof(Word) + held->lease.bytes() + sizeof(Kept);
  }
  kept_[pass] = {moment, bytes};
  bytes_ += bytes;
  thin_out(goal);
}

// Drops the moments that leave the smallest gaps for their distance from the goal. With gaps that
// grow geometrically, a pass is repeated only a logarithmic number of times.
void Tape::thin_out(int goal) {
  if (bytes_ <= room_) return;
  // Among many, one at a time would take quadratic time.
  const std::size_t most = kept_.size() > 64 ? room_ / 4 * 3 : room_;
  for (double gap = 1.0 / goal; bytes_ > most; gap *= 1.2) {
    int previous = 0;
    for (auto at = kept_.begin(); at != kept_.end() && bytes_ > most;) {
      const int next = std::next(at) == kept_.end() ? goal : std::next(at)->first;
      if (next - previous > gap * (goal - previous)) {
        previous = (at++)->first;
      } else {
        bytes_ -= at->second.bytes;
        at = kept_.erase(at);
      }
    }
  }
}

}  // namespace bagwise::counting
