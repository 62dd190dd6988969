"""Reads Turtle and TriG.

A regular expression cuts each block into tokens, and a loop with a stack of its own reads them. So
nesting has no limit, and the file is never in memory whole.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import islice
from operator import length_hint

from rdflib.namespace import RDF

from backchain.errors import Position
from backchain.loading import turtle_terms as codes
from backchain.loading.inputs import DataFile, locate, unix_lines
from backchain.loading.lines import LineReader
from backchain.loading.sink import Sink
from backchain.loading.tokens import QUAD_HINT, TokenError, shown
from backchain.loading.turtle_terms import TOKEN, TurtleTerms, is_open_string
from backchain.sources.protocol import BLANK, IRI


class _Expect(Enum):
    """The states of the reader, each named for what may come next. Messages quote the values."""

    SUBJECT = "a subject"
    VERB = "a predicate"
    VERB_OR_GRAPH = "a predicate or '{'"
    VERB_OR_END = "a predicate or the end of the statement"
    FIRST_VERB = "a predicate or ']'"
    OBJECT = "an object"
    MORE = "'.', ';' or ','"
    ITEM = "a list item or ')'"
    GRAPH_NAME = "the name of a graph"
    GRAPH = "'{'"
    PREFIX = "a prefix, such as 'ex:'"
    NAMESPACE = "an IRI in angle brackets"
    DOT = "'.'"


_VERB_STATES = (_Expect.VERB_OR_END, _Expect.VERB, _Expect.VERB_OR_GRAPH, _Expect.FIRST_VERB)
_NOTHING = -1


def read_turtle(document: DataFile, sink: Sink) -> None:
    """Puts the triples of a Turtle or TriG document in the sink."""
    # Many a Turtle file is N-Triples, which has a faster reader.
    lines = LineReader(document, sink, quads=False)
    rest = lines.read_while_valid()
    _TurtleReader(document, sink, lines.line).read(rest)


def _line_end(text: str) -> str:
    """How the text's lines end, judged by the first line end that is not inside a string."""
    for match in TOKEN.finditer(text):
        if found := re.search(r"\r\n?|\n", text[match.start() : match.start(1)]):
            return found[0]
    return "\n"


class _TurtleReader:
    """A state machine over tokens. Open brackets wait on its stack."""

    def __init__(self, document: DataFile, sink: Sink, line: int) -> None:
        self._name, self._line = document.name, line
        self._sink = sink
        self._terms = TurtleTerms(sink, document.base)
        self._type, self._first, self._rest, self._nil = (
            sink.iri(f"{RDF}{name}") for name in ("type", "first", "rest", "nil")
        )
        self._out = sink.default_graph
        self._in_graph = False
        self._state = _Expect.SUBJECT
        # In a list, these two are its first and last cell.
        self._subject = self._verb = _NOTHING
        self._stack: list[tuple[_Expect, int, int]] = []
        self._directive = ""
        self._prefix: str | None = None

    def read(self, blocks: Iterable[str]) -> None:
        last_line, last_text = self._line, ""
        for text, tokens in self._tokenized(blocks):
            remaining = iter(tokens)
            try:
                self._run(remaining)
            except TokenError as error:
                index = len(tokens) - length_hint(remaining) - 1
                raise error.at(self._place(self._line, text, index, error.offset)) from None
            if tokens[0]:
                last_line, last_text = self._line, text
            self._line += unix_lines(text).count("\n")
        if self._state is not _Expect.SUBJECT or self._in_graph:
            index = TOKEN.findall(last_text).index("") - 1
            raise self._unexpected("").at(self._place(last_line, last_text, index))

    def _tokenized(self, blocks: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
        """Each block with its tokens. A block that ends inside a long string joins the next."""
        waiting: list[str] = []
        size = retry_at = 0
        for number, block in enumerate(blocks):
            if number == 0 and self._sink.normalize:
                self._terms.line_end = _line_end(block)
            waiting.append(block)
            size += len(block)
            if size < retry_at:
                continue
            text = "".join(waiting)
            tokens = TOKEN.findall(text)
            if len(tokens) > 1 and is_open_string(tokens[-2]):
                retry_at = 2 * size  # doubling keeps the work linear
                continue
            yield text, tokens
            waiting, size, retry_at = [], 0, 0
        if text := "".join(waiting):
            yield text, TOKEN.findall(text)

    def _run(self, tokens: Iterator[str]) -> None:
        """Reads the tokens of one block.

        The commonest steps are written out here, on local variables. `_step` has the others.
        """
        terms, kinds = self._terms, self._sink.dictionary.kinds
        want_object, want_more, want_verb = _Expect.OBJECT, _Expect.MORE, _Expect.VERB_OR_END
        state, subject, verb, out = self._state, self._subject, self._verb, self._out
        want_prefix, comma, semicolon = _Expect.PREFIX, codes.COMMA, codes.SEMICOLON
        for token in tokens:
            code = codes.WORD if state is want_prefix and token else terms[token]
            if code >= 0:
                if state is want_object:
                    out.extend((subject, verb, code))
                    state = want_more
                    continue
                if state is want_verb and kinds[code] == IRI:
                    verb, state = code, want_object
                    continue
            elif state is want_more and code in (semicolon, comma):
                state = want_verb if code == semicolon else want_object
                continue
            self._state, self._subject, self._verb = state, subject, verb
            if code != codes.END_OF_BLOCK:
                self._step(token, code)
            state, subject, verb, out = self._state, self._subject, self._verb, self._out

    def _step(self, token: str, code: int) -> None:
        state = self._state
        if state is _Expect.MORE:
            done = self._end(code)
        elif state in _VERB_STATES:
            done = self._at_verb(code)
        elif state is _Expect.SUBJECT:
            done = self._at_subject(token, code)
        elif state is _Expect.ITEM and code == codes.CLOSE_LIST:
            done = self._close_list()
        elif state is _Expect.OBJECT or state is _Expect.ITEM:
            done = self._at_node(code)
        elif state is _Expect.GRAPH_NAME:
            done = code == codes.OPEN_NODE or self._is_resource(code)
            done = done and self._at_node(code)
        elif state is _Expect.GRAPH:
            done = self._open_graph(code)
        else:
            done = self._in_directive(token)
        if not done:
            raise self._unexpected(token)

    # Each of these returns False for a token that does not belong.

    def _at_subject(self, token: str, code: int) -> bool:
        if code >= 0:
            return self._is_resource(code) and self._deliver(code)
        if token in ("@prefix", "@base") or token.upper() in ("PREFIX", "BASE"):
            self._directive, self._prefix = token, None
            is_prefix = token.lower().endswith("prefix")
            self._state = _Expect.PREFIX if is_prefix else _Expect.NAMESPACE
        elif token.upper() == "GRAPH" and not self._in_graph:
            self._state = _Expect.GRAPH_NAME
        elif code == codes.OPEN_GRAPH and not self._in_graph:
            self._in_graph = True
        else:
            return self._end(code) if code == codes.CLOSE_GRAPH else self._at_node(code)
        return True

    def _at_verb(self, code: int) -> bool:
        if code == codes.TYPE or (code >= 0 and self._sink.dictionary.kinds[code] == IRI):
            self._verb = self._type if code == codes.TYPE else code
            self._state = _Expect.OBJECT
            return True
        if self._state is _Expect.VERB_OR_END:
            return code == codes.SEMICOLON or self._end(code)
        if self._state is _Expect.FIRST_VERB:
            return code == codes.CLOSE_NODE and self._leave(self._subject)
        return self._state is _Expect.VERB_OR_GRAPH and self._open_graph(code)

    def _at_node(self, code: int) -> bool:
        if code not in (codes.OPEN_NODE, codes.OPEN_LIST):
            return code >= 0 and self._deliver(code)
        self._stack.append((self._state, self._subject, self._verb))
        if code == codes.OPEN_NODE:
            self._state, self._subject = _Expect.FIRST_VERB, self._sink.new_blank()
        else:
            self._state, self._subject, self._verb = _Expect.ITEM, self._nil, _NOTHING
        return True

    def _deliver(self, node: int) -> bool:
        """Puts a finished node where the state wants one."""
        if self._state is _Expect.SUBJECT:
            self._subject = node
            self._state = _Expect.VERB if self._in_graph else _Expect.VERB_OR_GRAPH
        elif self._state is _Expect.OBJECT:
            self._out.extend((self._subject, self._verb, node))
            self._state = _Expect.MORE
        elif self._state is _Expect.ITEM:
            cell = self._sink.new_blank()
            if self._verb == _NOTHING:
                self._subject = cell
            else:
                self._out.extend((self._verb, self._rest, cell))
            self._out.extend((cell, self._first, node))
            self._verb = cell
        else:
            self._subject, self._state = node, _Expect.GRAPH
        return True

    def _leave(self, node: int, as_subject: _Expect | None = None) -> bool:
        """Ends a bracket. `as_subject` is what may follow if it started the statement."""
        self._state, self._subject, self._verb = self._stack.pop()
        if as_subject is None or self._state in (_Expect.OBJECT, _Expect.ITEM):
            return self._deliver(node)
        if self._state is not _Expect.SUBJECT:
            return False
        self._subject, self._state = node, as_subject
        return True

    def _close_list(self) -> bool:
        if self._verb != _NOTHING:
            self._out.extend((self._verb, self._rest, self._nil))
        return self._leave(self._subject, _Expect.VERB)

    def _end(self, code: int) -> bool:
        if self._stack:
            return code == codes.CLOSE_NODE and self._leave(self._subject, _Expect.VERB_OR_END)
        if code == codes.CLOSE_GRAPH and self._in_graph:
            self._in_graph, self._out = False, self._sink.default_graph
        elif code != codes.DOT:
            return False
        self._state = _Expect.SUBJECT
        return True

    def _open_graph(self, code: int) -> bool:
        if code == codes.EQUALS:  # TriG's older form, `name = { ... }`
            self._state = _Expect.GRAPH
        elif code == codes.OPEN_GRAPH:
            self._in_graph, self._out = True, self._sink.named_graph(self._subject)
            self._state = _Expect.SUBJECT
        return code in (codes.EQUALS, codes.OPEN_GRAPH)

    def _in_directive(self, token: str) -> bool:
        if self._state is _Expect.PREFIX and token.find(":") == len(token) - 1:
            self._prefix, self._state = token[:-1], _Expect.NAMESPACE
        elif self._state is _Expect.NAMESPACE and token[0] == "<":
            if self._prefix is None:
                self._terms.declare_base(token)
            else:
                self._terms.declare_prefix(self._prefix, token)
            self._state = _Expect.DOT if self._directive[0] == "@" else _Expect.SUBJECT
        elif self._state is _Expect.DOT and token == ".":
            self._state = _Expect.SUBJECT
        else:
            return False
        return True

    def _is_resource(self, code: int) -> bool:
        return code >= 0 and self._sink.dictionary.kinds[code] <= BLANK

    def _unexpected(self, token: str) -> TokenError:
        expected = self._state.value
        if self._state is _Expect.MORE and self._stack:
            expected = "']', ';' or ','"
        elif self._state is _Expect.SUBJECT and self._in_graph:
            expected = "a subject or '}'"
        elif self._state is _Expect.VERB_OR_GRAPH:
            expected = _Expect.VERB.value
        found, hint = shown(token) if token else "the end of the file", None
        if self._state is _Expect.MORE and ":" in token:
            hint = "Is a '.' missing before it?" if self._sink.prefixes else QUAD_HINT
        return TokenError(f"expected {expected}, found {found}", hint)

    def _place(self, first_line: int, text: str, index: int, offset: int = 0) -> Position:
        """The place of a token, given its index among those of the text."""
        match = next(islice(TOKEN.finditer(text), index, None))
        return locate(self._name, first_line, text, match.start(1) + offset)
