"""Finding, validating and costing tree decompositions, and turning one into a schedule."""
