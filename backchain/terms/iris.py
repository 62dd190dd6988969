"""IRIs: resolving a reference against a base, by section 5 of RFC 3986.

rdflib's resolvers and `urllib.parse.urljoin` each depart from the RFC in a different way.
"""

from __future__ import annotations

import re

from rdflib.term import URIRef

_SCHEME = re.compile(r"[^:/?#]*+:")
# Appendix B of the RFC. Each part keeps its delimiter, so an empty query is "?" and none is "".
_PARTS = re.compile(r"([^:/?#]*+:|)(//[^/?#]*+|)([^?#]*+)(\?[^#]*+|)(.*)", re.DOTALL)


def iri_of(text: str) -> URIRef:
    """The term for an IRI. Unlike rdflib's constructor, it checks nothing and logs nothing."""
    return str.__new__(URIRef, text)


def is_absolute(reference: str) -> bool:
    """Whether a reference needs no base: it has a colon before any `/`, `?` or `#`.

    What precedes the colon need not be a valid scheme, since no relative reference starts so.
    """
    return _SCHEME.match(reference) is not None


def resolve(reference: str, base: str | None) -> str:
    """The IRI that a reference stands for under a base. It never raises.

    An absolute IRI stays as written, dot segments included, as Turtle and SPARQL require. So does
    any reference when there is no base. A base that is not absolute gives a result that is not.
    """
    if not base or _SCHEME.match(reference):
        return str(reference)
    scheme, base_authority, base_path, base_query, _ = _parts(base)
    _, authority, path, query, fragment = _parts(reference)
    if not authority:
        authority = base_authority
        if not path:
            return scheme + authority + base_path + (query or base_query) + fragment
        if path[0] != "/":
            folder = "/" if authority and not base_path else base_path[: base_path.rfind("/") + 1]
            path = folder + path
    return scheme + authority + _without_dot_segments(path) + query + fragment


def _parts(reference: str) -> tuple[str, ...]:
    """The scheme, authority, path, query and fragment."""
    match = _PARTS.match(reference)
    assert match is not None  # every part may be empty
    return match.groups()


def _without_dot_segments(path: str) -> str:
    """The path with its `.` and `..` segments carried out (section 5.2.4), in linear time."""
    if "/." not in path and not path.startswith("."):
        return path
    segments = path.split("/")
    first = next((i for i, name in enumerate(segments) if name not in (".", "..")), None)
    if first is None:
        return ""
    kept = [segments[first]]  # each later segment is kept with the slash before it
    for name in segments[first + 1 :]:
        if name == "..":
            del kept[-1:]
        elif name != ".":
            kept.append("/" + name)
    if segments[-1] in (".", ".."):
        kept.append("/")
    return "".join(kept)
