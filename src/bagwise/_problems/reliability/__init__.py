"""The chance that a network with failing edges keeps its terminals connected."""
