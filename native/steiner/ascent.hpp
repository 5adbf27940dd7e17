// Wong's dual ascent, with prizes as in Leitner, Ljubić, Luipersbeck and Sinnl.
#pragma once

#include "steiner/dual.hpp"

namespace bagwise::steiner {

// A tree has one of the arcs, or it leaves out `payer`.
struct Cut {
  std::vector<int> arcs;
  int payer;
  Weight rise;
};

// Strengthens a dual for at most about `steps` steps. Lists the cuts used.
Dual dual_ascent(const Network& network, Dual dual, double steps, Runtime& runtime,
                 std::vector<Cut>* cuts = nullptr);

}  // namespace bagwise::steiner
