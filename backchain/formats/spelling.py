"""The terms of a result as text, for any writer.

Each distinct term is spelled once, and all are spelled before the first line is written. So a
format that cannot hold one of them fails with no output.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, TypeAlias

from rdflib.term import BNode, Literal, Node, URIRef

from backchain.formats.content import RowContent
from backchain.terms.display import term_text
from backchain.terms.quoting import is_unicode

Spell: TypeAlias = Callable[[Any], str]
"""Gives a term's text in some format, or raises UnwritableError."""

Statements: TypeAlias = list[tuple[str, str]]
"""The predicates and objects of one subject, as text and sorted."""

_ROWS_AT_ONCE = 1024
_LONGEST_QUOTED = 100
_PORTABLE_LABEL = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")


class UnwritableError(Exception):
    """A format cannot hold something. `what` names it, and `instead` names a format that can."""

    def __init__(self, what: str, instead: str) -> None:
        super().__init__(what, instead)
        self.what = what
        self.instead = instead


def mention(term: Node) -> str:
    """A term for a message, without the middle of a long one."""
    text, half = term_text(term, {}), _LONGEST_QUOTED // 2
    return text if len(text) <= _LONGEST_QUOTED else f"{text[:half]}...{text[-half:]}"


def blank_label(node: BNode) -> str:
    """A label that is legal in every format, and differs for different nodes. rdflib allows any."""
    if _PORTABLE_LABEL.fullmatch(node):
        return str(node)
    return "_" + node.encode(errors="surrogatepass").hex()


class _TermTexts(dict[Node | None, str]):
    """The text of each term, made when it is first asked for."""

    def __init__(self, spell: Spell) -> None:
        super().__init__({None: ""})
        self._spell = spell

    def __missing__(self, term: Node) -> str:
        text = self[term] = self._spell(term)
        if not (text.isascii() or is_unicode(text)):
            raise UnwritableError(f"the lone surrogate in {mention(term)}", "json")
        return text


def spelled_rows(content: RowContent, spell: Spell) -> list[tuple[str, ...]]:
    """The rows as text, in the order to write them in. An unbound variable gives an empty cell."""
    text, unread = _TermTexts(spell).__getitem__, iter(content.rows)
    rows: list[tuple[str, ...]] = []
    while batch := list(islice(unread, _ROWS_AT_ONCE)):
        # Column by column, so that no Python code runs for a term that has been seen.
        columns = [map(text, column) for column in zip(*batch, strict=True)]
        rows += zip(*columns, strict=True) if columns else [()] * len(batch)
    if not content.ordered:
        rows.sort()
    return rows


def spelled_subjects(
    content: RowContent, spells: Sequence[Spell], *, generalized: bool = False
) -> Iterator[tuple[str, Statements]]:
    """Triples as text, sorted and grouped by subject. `spells` has a function for each place."""
    subject, predicate, object_ = spells
    if not generalized:
        subject = _only((URIRef, BNode), "subject", subject)
        predicate = _only((URIRef,), "predicate", predicate)
    subjects, predicates, objects = map(_TermTexts, (subject, predicate, object_))
    # Predicates and objects in turn. A lasting pair for each triple would wake the collector.
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for s, p, o in content.rows:
        group = groups[subjects[s]]
        group.append(predicates[p])
        group.append(objects[o])

    # Many short sorts, as one long one would keep the server from its clock and its other queries.
    def statements(subject: str) -> Statements:
        texts = iter(groups.pop(subject))
        return sorted(zip(texts, texts, strict=True))

    return ((text, statements(text)) for text in sorted(groups))


def by_predicate(statements: Statements) -> Iterator[tuple[str, Iterator[str]]]:
    """Each predicate with its objects."""
    first, second = itemgetter(0), itemgetter(1)
    return ((predicate, map(second, group)) for predicate, group in groupby(statements, first))


def _only(kinds: tuple[type[Node], ...], place: str, spell: Spell) -> Spell:
    def checked(term: Node) -> str:
        if not isinstance(term, kinds):
            kind = "literal" if isinstance(term, Literal) else "blank node"
            what = f"a generalized triple, whose {place} is the {kind} {mention(term)}"
            raise UnwritableError(what, "json")
        return spell(term)

    return checked
