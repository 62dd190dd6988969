"""A cheap look at the literals of a graph, which spares most of the work on most graphs."""

from __future__ import annotations

from rdflib.term import Node

from backchain.limits import Deadline
from backchain.sources.protocol import Reader


def sample_literals(reader: Reader, deadline: Deadline) -> list[Node]:
    """At least one literal of each datatype in use."""
    reader.fetch([], deadline.at)  # a remote reader keeps to the deadline of its latest fetch
    samples = reader.terms.terms(reader.sample_literals())
    deadline.check()
    return samples
