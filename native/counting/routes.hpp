// Which groups feed which in a step or a join. This depends on the patterns alone.
#pragma once

#include <functional>
#include <vector>

#include "counting/builder.hpp"

namespace bagwise::counting {

// The degrees from which each vertex can still end with exactly two edges (Corollary 3.19).
struct DegreeBounds {
  Word at_least_one = 0, at_least_two = 0, at_most_one = 0, at_most_zero = 0;

  bool allow(Word ones, Word twos, Word among = ~Word{0}) const {
    const Word any = ones | twos;
    const Word short_of = (at_least_one & ~any) | (at_least_two & ~twos);
    return ((short_of | (at_most_one & twos) | (at_most_zero & any)) & among) == 0;
  }
};

// A group to be built, in the positions of the stage, with a linked list of its sources.
struct Target {
  Pattern pattern;
  Index last;
};

struct Route {
  static constexpr Index kNone = ~Index{0};
  Index first, second;  // the groups that are read
  Index previous;       // the target's route before this one
  std::uint8_t edges;
  bool chosen, grounded;
};

struct Routes {
  explicit Routes(Runtime& runtime) : targets(runtime), routes(runtime) {}

  void add(std::size_t target, Route route) {
    route.previous = std::exchange(targets[target].last, as_index(routes.size()));
    routes.push_back(route);
  }

  Buffer<Target> targets;
  Buffer<Route> routes;
};

// A table as a stage reads it.
struct Side {
  Contents& contents;
  Word gaps;  // the positions of the stage that the table lacks
};

struct StepRules {
  Word required;    // the positions that every solution holds
  unsigned forced;  // the edges that every solution takes
  DegreeBounds bounds;
};

// Targets come in the order of their first source, so sources can be freed as the step goes on.
void route_step(Runtime& runtime, const Setup& setup, const Stage& stage, const StepRules& rules,
                const Side& side, Routes& routes);

// There may be too many pairs to hold, so `consume` gets them in batches of whole targets.
void route_join(Runtime& runtime, const Setup& setup, const Stage& stage,
                const DegreeBounds& bounds, const Side& first, const Side& second,
                const std::function<void(const Routes&)>& consume);

}  // namespace bagwise::counting
