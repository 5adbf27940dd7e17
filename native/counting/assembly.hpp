// Builds the groups of one pass along their routes, on the runtime's threads.
#pragma once

#include "counting/routes.hpp"

namespace bagwise::counting {

// The contents of a table without vertices or edges.
Contents leaf_contents(Runtime& runtime, const Setup& setup);

// A join has a `second` table. Unless `keeps`, a step frees each group once it has been read.
Contents assemble(Runtime& runtime, const Setup& setup, const Pass& pass, Contents& first,
                  const Contents* second, bool keeps = false);

}  // namespace bagwise::counting
