"""What is known about a text before it is read, and the state that its readers share."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count
from urllib.parse import urlsplit

from rdflib.term import Literal, URIRef, Variable

from backchain.limits import Deadline
from backchain.sparql.syntax.assembly import Assembler
from backchain.sparql.syntax.query_diagnosis import QueryDiagnosis
from backchain.sparql.syntax.query_document import QueryDocument
from backchain.syntax.branches import Branch, children
from backchain.syntax.grammar import Grammar, shared_parser
from backchain.syntax.parse_tree import parse_tree
from backchain.syntax.term_reader import TermReader
from backchain.syntax.wording import shorten
from backchain.terms.iris import is_absolute


@dataclass(frozen=True)
class QueryText:
    """A query or an update, with all that decides how it is read. It can be a cache's key."""

    text: str
    name: str = "<query>"
    prefixes: tuple[tuple[str, str], ...] = ()
    base: str = ""
    given: frozenset[Variable] = frozenset()
    """The variables that the caller gives a value. They may stand where a constant must."""
    normalize: bool = True
    as_written: frozenset[Literal] = frozenset()
    """The literals that are not to be normalized."""
    deadline: Deadline = field(default=Deadline(None), compare=False)


class Reading:
    """One pass over one text."""

    def __init__(self, text: QueryText) -> None:
        self.document = QueryDocument(text.text, text.name)
        self.terms = _QueryTermReader(self.document, text)
        self.given = text.given
        self.assembler = Assembler()
        self.blank_numbers = count()
        self._deadline = text.deadline

    def parse(self, grammar: Grammar) -> list[Branch]:
        """The branches at the top of the text's tree."""
        parser, start = shared_parser(grammar), grammar.starts[0]
        return parse_tree(self.document, parser, start, QueryDiagnosis, self._deadline).children

    def obey(self, prologue: Branch) -> None:
        for directive in children(prologue):
            self.terms.obey(directive)

    def check_time(self) -> None:
        self._deadline.check()


class _QueryTermReader(TermReader):
    def __init__(self, document: QueryDocument, text: QueryText) -> None:
        super().__init__(document, dict(text.prefixes), text.base, text.normalize, self._is_kept)
        self.respelled: set[Literal] = set()
        """The literals, as written, that normalizing changes."""
        self._as_written = text.as_written

    def _is_kept(self, written: Literal) -> bool:
        self.respelled.add(written)
        return written in self._as_written

    def _resolve(self, reference: str, token: Branch) -> URIRef:
        if self.base and not is_absolute(reference):
            try:
                urlsplit(self.base)
            except ValueError as error:
                cause = f"<{shorten(reference)}> cannot be resolved against <{shorten(self.base)}>"
                raise self.document.error(token, f"{cause}: {error}") from None
        return super()._resolve(reference, token)
