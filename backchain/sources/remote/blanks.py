"""Answers for blank nodes, whose labels hold within one response and cannot be sent back.

When an answer holds a blank node, the predicate it came under is *covered*: every cluster (see
`blank_names`) that uses the predicate is read, all in one response. From then on those nodes are
answered for here. Clusters share no blank node, so two responses are never joined on a label.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from rdflib.term import BNode

from backchain.sources.protocol import ANY, Slot
from backchain.sources.remote.blank_names import (
    NAME,
    ReportedTriple,
    blanks_of,
    clusters,
    name_nodes,
)
from backchain.sources.remote.codec import Codec
from backchain.sources.remote.paging import PagedService, UnionBranch
from backchain.sources.remote.query_text import is_writable_iri
from backchain.sources.remote.questions import LocalTriples
from backchain.web.json_results import ReportedTerm

MAX_PREDICATES = 500
"""Predicates that a query may list. With more, a scan of everything is the simpler query."""
MAX_NAMING_STEPS = 5_000_000

_WAY_OUT = (
    "Pass the ontology as schema= instead of keeping it in the database, or replace the "
    "database's blank nodes with IRIs."
)


class BlankNodes:
    """The triples of the blank nodes that one reader has met, kept locally.

    `hints` holds the predicates that earlier readers covered, and outlives this one.
    """

    def __init__(self, service: PagedService, codec: Codec, hints: set[str]) -> None:
        self.triples = LocalTriples()
        self._service = service
        self._codec = codec
        self._hints = hints
        self._known: set[int] = set()
        self._covered: set[str] = set()
        self._all_covered = False

    def cover(self, predicates: Collection[Slot], deadline: float | None) -> None:
        """Reads every cluster that uses one of these predicates. ANY stands for them all."""
        if ANY in predicates:
            self._cover(None, deadline)
        else:
            numbers = (number for number in predicates if isinstance(number, int))
            self._cover(set(map(str, self._codec.terms.terms(numbers))), deadline)

    def recall(self, nodes: Iterable[int], deadline: float | None) -> None:
        """Finds the nodes that an earlier query gave out. Other blank nodes are in no triple."""
        term = self._codec.terms.term
        missing = {n for n in nodes if n not in self._known and NAME.fullmatch(str(term(n)))}
        for predicates in (self._hints.copy(), None):
            if not missing <= self._known:
                self._cover(predicates, deadline)
        if not missing <= self._known:
            raise self._service.error(
                "does not have a blank node that an earlier query found: the triples around it "
                "have changed. Ask again from a term that is not blank."
            )

    def _cover(self, predicates: set[str] | None, deadline: float | None) -> None:
        if self._all_covered or (predicates is not None and predicates <= self._covered):
            return
        triples, predicates = self._read_clusters(
            predicates and predicates - self._covered, deadline
        )
        new = [
            cluster
            for cluster in clusters(triples)
            if not any(p.text in self._covered for _, p, _ in cluster)
        ]
        self._keep(new, deadline)
        if predicates is None:
            self._all_covered = True
        else:
            self._covered |= predicates
            self._hints |= predicates

    def _read_clusters(
        self, predicates: set[str] | None, deadline: float | None
    ) -> tuple[list[ReportedTriple], set[str] | None]:
        """The triples of the blank nodes under some predicates, and the predicates covered.

        If those nodes lead to further blank nodes, it starts again with the predicates that lead
        there as well. None stands for all predicates.
        """
        while predicates is not None and _can_list(predicates):
            triples = self._read(_around(predicates), deadline)
            whole = {node for t in triples if t[1].text in predicates for node in blanks_of(t)}
            links = {t[1].text for t in triples if not whole.issuperset(blanks_of(t))}
            if not links:
                return triples, predicates
            predicates = predicates | links
        return self._read("?s ?p ?o FILTER(isBlank(?s) || isBlank(?o))", deadline), None

    def _read(self, where: str, deadline: float | None) -> list[ReportedTriple]:
        branch = UnionBranch('DISTINCT ("0" AS ?k) ?s ?p ?o', where)
        rows = self._service.select_at_once([branch], deadline)
        if rows is None:
            raise self._service.error(
                "cannot send in one response the triples of the blank nodes that this query "
                "needs, and their labels do not carry from one response to the next.\n"
                f"  {_WAY_OUT} Or raise the service's cap on rows, and page_size."
            )
        triples = [(s, p, o) for _, s, p, o in rows if s and p and o]
        if len(triples) < len(rows):
            raise self._service.misfit()
        return triples

    def _keep(self, found: list[list[ReportedTriple]], deadline: float | None) -> None:
        """Names the nodes of these clusters, and stores their triples."""
        steps = 0

        def spend(more: int) -> None:
            nonlocal steps
            steps += more
            self._service.check(deadline)
            if steps > MAX_NAMING_STEPS:
                raise self._service.error(
                    f"has too many linked blank nodes that look alike.\n  {_WAY_OUT}"
                )

        names = name_nodes(found, spend)
        nodes = {node: self._codec.terms.number(BNode(name)) for node, name in names.items()}

        def number(term: ReportedTerm) -> int:
            return nodes[term] if term in nodes else self._codec.number(term)

        self.triples.add([(number(s), number(p), number(o)) for c in found for s, p, o in c])
        self._known.update(nodes.values())


def _can_list(predicates: set[str]) -> bool:
    return len(predicates) <= MAX_PREDICATES and all(map(is_writable_iri, predicates))


def _around(predicates: set[str]) -> str:
    """A pattern for every triple of the blank nodes that occur under these predicates."""
    listed = " ".join(f"<{iri}>" for iri in sorted(predicates))
    return " UNION ".join(
        f"{{ {{ SELECT DISTINCT {node} {{ VALUES ?q {{ {listed} }} {use} FILTER(isBlank({node})) }}"
        " } ?s ?p ?o }"
        for node in ("?s", "?o")
        for use in (f"{node} ?q ?v", f"?v ?q {node}")
    )
