"""IRIs and literals, under the prefixes and the base in force."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from rdflib import OWL, RDF, RDFS, XSD, Literal, URIRef, Variable
from rdflib.plugins.parsers.notation3 import join

from backchain.errors import RuleError
from backchain.rules.syntax.source_text import (
    MAX_NAMESPACE,
    Branch,
    SourceText,
    children,
    did_you_mean,
    kind,
    shorten,
    span,
)
from backchain.rules.syntax.syntax_errors import unsupported_path
from backchain.terms.iris import iri_of
from backchain.terms.literals import literal_as_written, literal_normalized

STANDARD_PREFIXES = {"rdf": str(RDF), "rdfs": str(RDFS), "xsd": str(XSD), "owl": str(OWL)}

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)", re.DOTALL)
_STRING_ESCAPES = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


class UnknownPrefixError(RuleError):
    """The one mistake in a pattern that loading the data may put right."""


class TermReader:
    """Reads constants. Directives change it as they are met, as in Turtle."""

    def __init__(
        self,
        document: SourceText,
        prefixes: Mapping[str, str],
        base: str | None,
        normalize: bool,
        is_in_data: Callable[[Literal], bool] | None = None,
    ) -> None:
        self.document = document
        self.declared: dict[str, str] = {}
        self._prefixes = {**STANDARD_PREFIXES, **prefixes}
        self._base = base
        self._normalize = normalize
        self._is_in_data = is_in_data

    def obey(self, directive: Branch) -> None:
        match kind(directive), children(directive):
            case "prefix", [name, iri]:
                label, _, local = str(name).partition(":")
                if local:
                    hint = f"Write {label}: and then the IRI."
                    raise self.document.error(name, "a prefix ends at its colon", hint)
                self.declared[label] = self._prefixes[label] = self._namespace(iri)
            case "base", [iri]:
                self._base = self._namespace(iri)

    def constant(self, branch: Branch) -> URIRef | Literal:
        match kind(branch):
            case "string":
                return self._string(*children(branch))
            case "NUMBER":
                return self.number(str(branch))
            case "signed":
                return self._signed(*children(branch))
            case "TRUE" | "FALSE":
                return Literal(str(branch).lower(), datatype=XSD.boolean)
        return self.iri(branch)

    def iri(self, token: Branch) -> URIRef:
        match kind(token):
            case "A":
                return RDF.type
            case "PNAME":
                return self._expand(token)
        return self._resolve(token)

    def local_name(self, token: Branch) -> str:
        """What follows the prefix, or the last part of a full IRI."""
        iri = self.iri(token)
        if kind(token) == "PNAME":
            return str(token).partition(":")[2].replace("\\", "")
        return re.split("[#/:]", iri)[-1]

    def number(self, text: str) -> Literal:
        datatype = (
            XSD.double if "e" in text.lower() else XSD.decimal if "." in text else XSD.integer
        )
        return self._literal(text, datatype)

    def _namespace(self, token: Branch) -> str:
        """Every name under it gets a copy, so its length multiplies the size of the file."""
        iri = str(self.iri(token))
        if len(iri) > MAX_NAMESPACE:
            cause = f"this namespace is longer than the limit of {MAX_NAMESPACE:,} characters"
            raise self.document.error(token, cause)
        return iri

    def _signed(self, sign: Branch, digits: Branch) -> Literal:
        if span(sign)[1] == span(digits)[0]:
            return self.number(f"{sign}{digits}")
        if sign == "+":
            raise unsupported_path(self.document, span(sign)[0])
        raise self.document.error(sign, "a sign must touch its number")

    def _string(self, token: Branch, suffix: Branch | None = None) -> Literal:
        quotes = 3 if str(token).startswith(('"""', "'''")) else 1
        text = self._unescape(token, quotes, _STRING_ESCAPES)
        if suffix is None:
            return Literal(text)
        if kind(suffix) == "LANGUAGE":
            if not str(suffix).isascii():
                raise self.document.error(suffix, "a language tag is written in ASCII")
            return Literal(text, lang=str(suffix)[1:])
        return self._literal(text, self.iri(suffix))

    def _literal(self, text: str, datatype: URIRef) -> Literal:
        written = literal_as_written(text, datatype)
        if not self._normalize:
            return written
        normalized = literal_normalized(text, datatype)
        is_kept = (
            self._is_in_data is not None and written != normalized and self._is_in_data(written)
        )
        return written if is_kept else normalized

    def _expand(self, token: Branch) -> URIRef:
        label, _, local = str(token).partition(":")
        if label not in self._prefixes:
            guess = did_you_mean(label, self._prefixes, '"{}:"')
            declare = f"Declare it first: PREFIX {label}: <...>"
            hint = f"{guess} {declare}" if guess else declare
            position = self.document.position(token)
            raise UnknownPrefixError(f'unknown prefix "{label}:"', position, hint)
        return iri_of(str(self._prefixes[label]) + local.replace("\\", ""))

    def _resolve(self, token: Branch) -> URIRef:
        """An escape may give a space or a bracket: real data has such IRIs."""
        iri = self._unescape(token, 1, {})
        if self._base is None:
            return iri_of(iri)
        try:
            return iri_of(join(self._base, iri))
        except (ValueError, AssertionError, IndexError):
            cause = f"<{shorten(iri)}> cannot be resolved against <{shorten(self._base)}>"
            hint = "Give a BASE such as <http://example.org/>, or write the IRI in full."
            raise self.document.error(token, cause, hint) from None

    def _unescape(self, token: Branch, margin: int, escapes: Mapping[str, str]) -> str:
        """The text of a token inside its quotes or brackets, with its escapes read."""

        def character(escape: re.Match[str]) -> str:
            code = escape[1]
            if code in escapes:
                return escapes[code]
            point = int(code[1:], 16) if len(code) > 1 else -1
            if 0 <= point < 0xD800 or 0xDFFF < point <= 0x10FFFF:
                return chr(point)
            offset = span(token)[0] + margin + escape.start()
            hint = "Write a backslash as \\\\, in a regular expression too." if escapes else None
            raise self.document.error(offset, f"{escape[0]} is not a valid escape", hint)

        return _ESCAPE.sub(character, str(token)[margin:-margin])


def variable(token: Branch) -> Variable:
    """`?x` and `$x` are one variable."""
    return Variable(str(token)[1:])
