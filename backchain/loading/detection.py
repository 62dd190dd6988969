"""Tells which syntax a file is in. What it holds counts for more than what it is called."""

from __future__ import annotations

import re

from backchain.errors import LoadError, Position
from backchain.loading.formats import BY_NAME, format_by_extension
from backchain.loading.inputs import unix_lines
from backchain.loading.lines import IDLE_LINE, QUAD_LINE

_WEB_PAGE = re.compile(r"\s*<(?:!doctype\s+html|html[\s>])", re.IGNORECASE)
_XML = re.compile(r"\s*<(?:\?[\w-]+\s|!--|!DOCTYPE|rdf:RDF\b|[\w:.-]+\s+[\w:.-]+\s*=)")
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[{"]|\{\s*\}\s*\Z|\[\s*\]\s*\Z)')
_COMMENTS = re.compile(r"(?:\s*+(?:(?://|#)[^\r\n]*+|/\*.*?\*/))++\s*+", re.DOTALL)
_OTHER_OWL = re.compile(r"^[ \t]*+(?:Prefix|Ontology)(?:\(|:\s+[<\w]*:)", re.MULTILINE)
_TURTLE = re.compile(
    r"^[ \t]*+(?:@?(?:prefix|base)\b|[^#\n].*[;,\[{][ \t]*+$|\S++[ \t]++a[ \t])",
    re.MULTILINE | re.IGNORECASE,
)


def detect(start: str, name: str, media_type: str = "", *, strict: bool = False) -> str:
    """The format of a file that begins with `start`. If `strict`, a text syntax is as named."""
    named = format_by_extension(name)
    if named is None and BY_NAME.get(media_type) in ("xml", "json-ld"):
        named = BY_NAME[media_type]
    if named in ("xml", "json-ld") and not start:  # in the other syntaxes, that is a valid file
        raise LoadError("the file is empty", Position(name))
    if _WEB_PAGE.match(start):
        raise LoadError("this is a web page, not RDF", Position(name, 1), "Download the raw file.")
    if _XML.match(start):
        return "xml"
    if (
        _JSON.match(start)
        or _is_commented_json(start)
        or (named == "json-ld" and re.match(r"\s*\{(?!\s*[<_])", start))
    ):
        return "json-ld"
    if _OTHER_OWL.match(IDLE_LINE.sub("", unix_lines(start[:4096]))):
        cause = "this is OWL's functional or Manchester syntax, which is not RDF"
        raise LoadError(cause, Position(name, 1), "Save it as Turtle or RDF/XML.")
    if strict and named in ("turtle", "trig", "nt", "nquads"):
        return named
    return _text_format(unix_lines(start), named)


def _is_commented_json(start: str) -> bool:
    comments = _COMMENTS.match(start)
    return bool(comments and re.compile(r'\{\s*"|\[\s*\{').match(start, comments.end()))


def _text_format(start: str, named: str | None) -> str:
    """Tells N-Triples, N-Quads and TriG apart. TriG takes in all of Turtle."""
    lines = IDLE_LINE.sub("", start).split("\n")
    if len(lines) > 1 and not QUAD_LINE.match(lines[-1]):
        lines.pop()  # empty, or cut short
    statements = [QUAD_LINE.match(line) for line in lines]
    quads = sum(1 for statement in statements if statement and statement[4])
    # In a file that is named as triples, one line with a fourth term is more likely a mistake.
    if quads > (named in ("nt", "turtle", "trig")) and all(statements):
        return "nquads"
    others = "\n".join(line for line, valid in zip(lines, statements, strict=True) if not valid)
    if _TURTLE.search(others):
        return "trig"
    if named in ("nt", "nquads"):
        return named
    return "nquads" if quads and named is None else "trig"
