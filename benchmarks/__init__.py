"""Measures the `bagwise` command as a whole process, and checks its answers."""
