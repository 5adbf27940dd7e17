"""The public solvers, and the way from their arguments to a verified `Result`."""
