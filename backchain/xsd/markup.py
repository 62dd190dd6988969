"""The values of rdf:XMLLiteral and rdf:HTML: document fragments, as flat runs of parser events."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from importlib import import_module
from itertools import groupby
from typing import Any, TypeAlias
from xml.parsers import expat

from backchain.errors import missing_extra

Event: TypeAlias = str | tuple[Hashable, ...]
"""A piece of text, or any other part of a fragment."""


def parse_xml(lexical: str) -> tuple[Event, ...] | None:
    """The value of an rdf:XMLLiteral, if it is well-formed and declares its prefixes."""
    document = f"<fragment>{lexical}</fragment>"
    events: list[Event] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: events.append(
        ("start", name, frozenset(attributes.items()))
    )
    parser.EndElementHandler = lambda name: events.append(("end",))
    parser.CharacterDataHandler = events.append
    parser.CommentHandler = lambda text: events.append(("comment", text))
    parser.ProcessingInstructionHandler = lambda *parts: events.append(("instruction", *parts))
    try:
        # The first pass checks the namespaces. The second keeps prefixes and their declarations,
        # which are part of the value.
        expat.ParserCreate(namespace_separator="\x01").Parse(document, True)
        parser.Parse(document, True)
    except (expat.ExpatError, UnicodeEncodeError):
        return None
    return _join_text(events)


def parse_html(lexical: str) -> tuple[Event, ...]:
    """The value of an rdf:HTML literal. Every text has one: HTML recovers from each mistake."""
    try:
        html5rdf = import_module("html5rdf")
    except ImportError as error:
        raise missing_extra("recognizing rdf:HTML", "html") from error
    tokens = html5rdf.getTreeWalker("etree")(html5rdf.parseFragment(lexical))
    return _join_text(map(_html_event, tokens))


def _html_event(token: dict[str, Any]) -> Event:
    data = token.get("data")
    if token["type"] in ("Characters", "SpaceCharacters"):
        return str(data)
    content = frozenset(data.items()) if isinstance(data, dict) else data
    return token["type"], token.get("namespace"), token.get("name"), content


def _join_text(events: Iterable[Event]) -> tuple[Event, ...]:
    """The events with neighbouring pieces of text joined, since parsers cut it as they please."""
    joined: list[Event] = []
    for is_text, run in groupby(events, key=lambda event: isinstance(event, str)):
        if is_text:
            joined.append("".join(map(str, run)))
        else:
            joined += run
    return tuple(joined)
