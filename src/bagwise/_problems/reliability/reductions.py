"""Certain edges, blocks, and edges in series or in parallel."""

from __future__ import annotations

from bagwise._engine.depth_first import DepthFirstForest
from bagwise._engine.run import Run
from bagwise._problems.reliability.network import FAILS, WORKS, Fate, Network


def shrink(network: Network, run: Run) -> tuple[Fate, list[Network]]:
    """A fate and some 2-connected networks, which in series are as good as the given one."""
    certain = {e: not fate.fails for e, fate in enumerate(network.edges) if not all(fate[:2])}
    network = network.settled(certain)
    graph, component = network.graph, network.graph.components(run.paced)
    if len({component[t] for t in network.terminals}) > 1:
        return FAILS, []
    fate, cores = WORKS, []
    for edges, terminals in DepthFirstForest(graph, run).blocks_between(network.terminals):
        block = _Block(terminals)
        for e in run.paced(edges):
            block.link(graph.tails[e], graph.heads[e], network.edges[e])
        fate = fate.in_series(block.reduce(run))
        if len(terminals) > 1:
            cores.append(network.part(block.links(), terminals, block.homes()))
    return fate, cores


class _Block:
    """A block under the series-parallel reductions, which keep it one. Its terminals change."""

    def __init__(self, terminals: set[int]) -> None:
        self.terminals = terminals
        self.around: dict[int, dict[int, Fate]] = {}
        self.merged: list[tuple[int, int]] = []

    def link(self, u: int, v: int, fate: Fate) -> None:
        other = self.around.setdefault(u, {}).get(v)
        fate = fate if other is None else other.in_parallel(fate)
        self.around[u][v] = self.around.setdefault(v, {})[u] = fate

    def links(self) -> list[tuple[int, int, Fate]]:
        return [(u, v, fate) for u, own in self.around.items() for v, fate in own.items() if u < v]

    def homes(self) -> dict[int, int]:
        """The vertex that each removed one was contracted into."""
        homes: dict[int, int] = {}
        for vertex, into in reversed(self.merged):
            homes[vertex] = homes.get(into, into)
        return homes

    def reduce(self, run: Run) -> Fate:
        """Returns the fate of what was taken out."""
        fate, terminals, waiting = WORKS, self.terminals, list(self.around)
        while waiting:
            own = self.around.get(v := waiting.pop(), {})
            if not 0 < len(own) <= 2 or (v in terminals and not own.keys() <= terminals):
                continue
            run.check()
            (a, first), (b, second) = [*own.items(), (v, FAILS)][:2]
            for end in self.around.pop(v):
                del self.around[end][v]
                waiting.append(end)
            self.merged.append((v, a))
            through = first.in_series(second)
            if v in terminals:
                # It needs one of its edges. Given that, its neighbours are linked if it has both.
                terminals.remove(v)
                fate = fate.in_series(either := first.in_parallel(second))
                just_one = first.works * second.fails + first.fails * second.works
                through = Fate(through.works / either.works, just_one / either.works)
            if b != v:
                self.link(a, b, through)
        return fate
