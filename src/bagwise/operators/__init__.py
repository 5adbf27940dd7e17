"""The paper's toolkit: whole-table operators, and a driver for your own recurrence."""

from bagwise._problems.walk import Edge
from bagwise.operators._base import Row
from bagwise.operators._matchings import MatchingTable
from bagwise.operators._partitions import PartitionTable
from bagwise.operators._recurrence import Recurrence

__all__ = ["Edge", "MatchingTable", "PartitionTable", "Recurrence", "Row"]
