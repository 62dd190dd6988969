"""Names for blank nodes that depend on their triples alone, not on a response's labels.

So a blank node keeps its name from one query to the next, for as long as its *cluster* stays the
same: the triples of all the blank nodes that are linked to it through blank nodes.
"""

from __future__ import annotations

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from backchain.web.json_results import BNODE, ReportedTerm

ReportedTriple: TypeAlias = tuple[ReportedTerm, ReportedTerm, ReportedTerm]

NAME = re.compile(r"remote[0-9a-f]{24}x\d+x\d+")
"""The form of the names that are given here."""

_Edges: TypeAlias = dict[ReportedTerm, list[tuple[str, ReportedTerm | None]]]


def clusters(triples: Iterable[ReportedTriple]) -> Iterator[list[ReportedTriple]]:
    """The triples that hold blank nodes, grouped into clusters."""
    touching: dict[ReportedTerm, list[ReportedTriple]] = defaultdict(list)
    for triple in triples:
        for node in blanks_of(triple):
            touching[node].append(triple)
    while touching:
        cluster: set[ReportedTriple] = set()
        agenda = touching.popitem()[1]
        while agenda:
            triple = agenda.pop()
            cluster.add(triple)
            for node in blanks_of(triple):
                agenda += touching.pop(node, ())
        yield list(cluster)


def blanks_of(triple: ReportedTriple) -> list[ReportedTerm]:
    """The blank nodes of a triple."""
    return [term for term in (triple[0], triple[2]) if term.kind == BNODE]


def name_nodes(
    found: Iterable[list[ReportedTriple]], spend: Callable[[int], None]
) -> dict[ReportedTerm, str]:
    """A name for each blank node of these clusters. `spend` is told of the work as it is done.

    Clusters that look the same are numbered: nothing else could tell them apart.
    """
    names = {}
    copies: Counter[str] = Counter()
    for cluster in found:
        ranks = _rank(cluster, spend)
        # Equal names must mean equal triples, even if _rank broke a tie between unequal nodes.
        shape = sorted(repr([ranks.get(term, term) for term in triple]) for triple in cluster)
        digest = hashlib.sha256("".join(shape).encode()).hexdigest()[:24]
        copies[digest] += 1
        names.update({node: f"remote{digest}x{copies[digest]}x{r}" for node, r in ranks.items()})
    return names


def _rank(cluster: list[ReportedTriple], spend: Callable[[int], None]) -> dict[ReportedTerm, int]:
    """Numbers the nodes of a cluster in an order that does not depend on their labels.

    This is colour refinement: nodes are told apart by their neighbours' colours until all differ.
    """
    edges: _Edges = defaultdict(list)
    for s, p, o in cluster:
        for node, direction, other in ((s, "out", o), (o, "in", s)):
            if node.kind == BNODE and other.kind == BNODE:
                edges[node].append((repr((direction, p)), other))
            elif node.kind == BNODE:
                edges[node].append((repr((direction, p, other)), None))
    colours = dict.fromkeys(edges, 0)
    while (count := len(set(colours.values()))) < len(colours):
        spend(len(cluster))
        views = {
            node: (colours[node], *sorted((how, colours[to] if to else -1) for how, to in links))
            for node, links in edges.items()
        }
        order = {view: colour for colour, view in enumerate(sorted(set(views.values())))}
        colours = {node: order[view] for node, view in views.items()}
        if len(order) == count:
            _break_tie(colours, edges)
    return colours


def _break_tie(
    colours: dict[ReportedTerm, int],
    edges: _Edges,
) -> None:
    """Gives new colours to one of the nodes that look alike, and to its exact twins."""
    sizes = Counter(colours.values())
    colour = min(colour for colour, size in sizes.items() if size > 1)
    tied = sorted(node for node in colours if colours[node] == colour)
    first = set(edges[tied[0]])
    twins = [node for node in tied if set(edges[node]) == first]
    for new, node in enumerate(twins, start=len(sizes)):
        colours[node] = new
