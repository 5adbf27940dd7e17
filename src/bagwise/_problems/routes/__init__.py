"""The shortest walk through some stops."""
