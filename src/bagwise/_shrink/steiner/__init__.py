"""Reductions, trees and bounds for the Steiner tree problem."""
