// Symmetries of a multigraph, by colour refinement and a search for matching colourings.
#pragma once

#include "feedback/multigraph.hpp"

namespace bagwise::feedback {

// Vertices that an automorphism maps v to, v among them: those found within about `steps`. Hashes
// only guide the search. Each automorphism is checked, weights included.
Vertices orbit(Multigraph& graph, int v, std::size_t steps);

}  // namespace bagwise::feedback
