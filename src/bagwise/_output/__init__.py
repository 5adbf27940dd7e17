"""A result as text, as JSON and as a NetworkX graph, and the way back from the first two."""
