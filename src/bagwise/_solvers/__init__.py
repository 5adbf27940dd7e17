"""The way from a compact graph to a proof, for each problem: shrink, decompose, fill tables.

An optimizing solver takes a `Run` and an `Incumbent`, and minimizes. It offers each solution and
bound as soon as it has one. Returning means proof: the incumbent is optimal, or, if it is empty,
there is no solution. At a limit the solver lets `LimitReached` through.
"""
