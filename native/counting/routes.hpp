// Which groups feed which in a step or a join. This does not look at their rows.
#pragma once

#include <functional>
#include <vector>

#include "counting/builder.hpp"
#include "counting/outlook.hpp"

namespace bagwise::counting {

// The degrees from which each vertex can still end with two edges (Corollary 3.19), or if it is
// optional with none.
struct DegreeBounds {
  Word at_least_one = 0, at_least_two = 0, at_most_one = 0, at_most_zero = 0, not_one = 0;
  // Optional vertices with too few edges left to be passed, for which degree 2 is as good as 0.
  Word idle = 0;

  bool allow(Word ones, Word twos, Word among = ~Word{0}) const {
    const Word any = ones | twos;
    const Word short_of = (at_least_one & ~any) | (at_least_two & ~twos) | (not_one & ones);
    return ((short_of | (at_most_one & twos) | (at_most_zero & any)) & among) == 0;
  }
};

// A group to be built, in the positions of the stage, with a linked list of its sources.
struct Target {
  Pattern pattern;
  Index last;
  int ceiling;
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
  std::size_t tried = 0;  // a join's pairs of partial patterns that were looked at to find them
};

// A step or a join, with all that it needs to know beside the tables' contents.
struct Pass {
  Stage stage;
  DegreeBounds bounds;
  Ceiling ceiling;
  unsigned forced = 0;            // the edges that every solution takes
  std::vector<int> turns;         // of the positions
  Word gaps = 0, other_gaps = 0;  // the positions of the stage that each table lacks
};

// Targets come in the order of their first source, so sources can be freed as the step goes on.
void route_step(Runtime& runtime, const Setup& setup, const Pass& pass, const Contents& contents,
                Routes& routes);

// There may be too many pairs to hold, so `consume` gets them in batches of whole targets.
void route_join(Runtime& runtime, const Setup& setup, const Pass& pass, const Contents& first,
                const Contents& second, const std::function<void(const Routes&)>& consume);

template <class Visit>
void for_each_route(const Routes& routes, const Target& target, Visit visit) {
  for (Index at = target.last; at != Route::kNone; at = routes.routes[at].previous) {
    visit(routes.routes[at]);
  }
}

// A cycle's size counts its edges, a tree's the vertices that it holds, and a forest's the others.
inline Source source_of(const Setup& setup, const Pass& pass, const Contents& first,
                        const Contents* second, const Target& target, const Route& route) {
  const auto operand = [](const Group& group, Word gaps) {
    return Operand{group.block.get(), spread(group.pattern.ones, gaps), group.pattern.level};
  };
  const int shift = setup.shape == Shape::kCycle
                        ? std::popcount(route.edges & pass.stage.long_edges)
                        : pass.stage.forgets && route.chosen == (setup.shape == Shape::kTree);
  return {operand(first.groups[route.first], pass.gaps),
          second ? operand(second->groups[route.second], pass.other_gaps) : Operand{},
          route.edges,
          route.chosen,
          route.grounded,
          setup.sized ? shift : 0,
          target.ceiling};
}

// The target's pattern in the positions of the table that the pass leaves.
inline Pattern settled(const Stage& stage, const Target& target) {
  const auto& [ones, twos, level] = target.pattern;
  return {ones >> stage.forgets, twos >> stage.forgets, level};
}

}  // namespace bagwise::counting
