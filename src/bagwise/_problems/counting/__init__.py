"""Counts and uniform samples of Hamiltonian cycles, paths and Steiner trees."""
