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

from backchain.errors import LoadError
from backchain.loading.conformance import check_name
from backchain.loading.dialects import dialect_at
from backchain.loading.inputs import DataFile, locate, unix_lines
from backchain.loading.lines import LineReader
from backchain.loading.sink import Sink
from backchain.loading.tokens import QUAD_HINT, TokenError, shown
from backchain.loading.turtle import terms as codes
from backchain.loading.turtle.terms import STRICT_TOKEN, TOKEN, TurtleTerms, may_go_on, split_label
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
_GRAPH_IN_TURTLE = "a graph in Turtle: that is TriG"


def read_turtle(document: DataFile, sink: Sink, *, is_trig: bool) -> None:
    """Puts the triples of a Turtle or TriG document in the sink.

    Only a strict one tells the two apart.
    """
    # Many a Turtle file is N-Triples, which has a faster reader.
    lines = LineReader(document, sink, quads=False, is_turtle=True)
    rest = lines.read_while_valid()
    _TurtleReader(document, sink, lines.line, is_trig=is_trig).read(rest)


def _line_end(text: str) -> str:
    """How the text's lines end, judged by the first line end that is not inside a string."""
    for match in TOKEN.finditer(text):
        if found := re.search(r"\r\n?|\n", text[match.start() : match.start(1)]):
            return found[0]
    return "\n"


def _is_joined(token: str) -> bool:
    """Whether a token is a label with a colon, as tools write them, or a label and a name."""
    return token.startswith("_:") and bool(split_label(token)[1])


class _TurtleReader:
    """A state machine over tokens. Open brackets wait on its stack."""

    def __init__(self, document: DataFile, sink: Sink, line: int, *, is_trig: bool) -> None:
        self._is_trig = is_trig
        self._token = STRICT_TOKEN if sink.strict else TOKEN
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
        self._labelled: tuple[str, int] | None = None
        """A subject such as `_:ann:knows`, and how much had been read when it came."""

    def read(self, blocks: Iterable[str]) -> None:
        last_line, last_text = self._line, ""
        for text, tokens in self._tokenized(blocks):
            remaining = iter(tokens)
            try:
                self._run(remaining)
            except TokenError as error:
                raise self._explained(
                    error, text, len(tokens) - length_hint(remaining) - 1
                ) from None
            self._report_broken(text, tokens)
            if tokens[0]:
                last_line, last_text = self._line, text
            self._line += unix_lines(text).count("\n")
        if self._state is not _Expect.SUBJECT or self._in_graph:
            index = self._token.findall(last_text).index("") - 1
            place = locate(self._name, last_line, last_text, self._start_of(last_text, index))
            raise self._unexpected("").at(place)

    def _explained(self, error: TokenError, text: str, index: int) -> LoadError:
        if self._state is _Expect.GRAPH and index and self._token.findall(text)[index - 1] == "=":
            index -= 1
        start = self._start_of(text, index)
        if dialect := dialect_at(text, start):
            error = dialect
        return error.at(locate(self._name, self._line, text, start + error.offset))

    def _report_broken(self, text: str, tokens: list[str]) -> None:
        broken = self._terms.broken
        while broken and not self._sink.has_warned_enough:
            fault = broken.pop(token := next(iter(broken)))
            offset = self._start_of(text, tokens.index(token)) + fault.offset
            self._sink.tolerate(fault, locate(self._name, self._line, text, offset))

    def _tokenized(self, blocks: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
        """Each block with its tokens. A block that may end inside a literal joins the next."""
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
            tokens = self._token.findall(text)
            if may_go_on(tokens):
                retry_at = 2 * size  # doubling keeps the work linear
                continue
            yield text, tokens
            waiting, size, retry_at = [], 0, 0
        if text := "".join(waiting):
            yield text, self._token.findall(text)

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
        if state is _Expect.MORE and code in (codes.COMMA, codes.SEMICOLON):
            self._state, done = _Expect.OBJECT if code == codes.COMMA else _Expect.VERB_OR_END, True
        elif state is _Expect.MORE:
            done = self._end(code)
        elif state in _VERB_STATES:
            done = self._at_verb(code)
        elif state is _Expect.SUBJECT:
            done = self._at_subject(token, code)
        elif state is _Expect.ITEM and code == codes.CLOSE_LIST:
            done = self._close_list()
        elif state is _Expect.ITEM and _is_joined(token) and "" in self._sink.prefixes:
            done = all(self._deliver(self._terms[part]) for part in split_label(token))
        elif state is _Expect.OBJECT or state is _Expect.ITEM:
            done = self._at_node(code)
        elif state is _Expect.GRAPH_NAME:
            done = code == codes.OPEN_NODE or self._is_resource(code)
            done = done and self._at_node(code)
        elif state is _Expect.GRAPH:
            done = self._open_graph(code)
        else:
            done = self._in_directive(token)
        if not (done or self._reread_subject(token, code)):
            raise self._unexpected(token)

    # Each of these returns False for a token that does not belong.

    def _reread_subject(self, token: str, code: int) -> bool:
        """Takes `_:ann:knows` as a subject and a predicate, once it has failed as one label."""
        labelled, self._labelled = self._labelled, None
        if labelled is None or labelled[1] != len(self._out) or self._stack:
            return False
        has_object, object_ = self._state is _Expect.OBJECT, self._verb
        if not (has_object or self._state in _VERB_STATES):
            return False
        self._subject, self._verb = map(self._terms.__getitem__, split_label(labelled[0]))
        self._state = _Expect.OBJECT
        if has_object:
            self._deliver(object_)
        self._step(token, code)
        return True

    def _at_subject(self, token: str, code: int) -> bool:
        if code >= 0:
            self._labelled = (token, len(self._out)) if _is_joined(token) else None
            return self._is_resource(code) and self._deliver(code)
        self._labelled = None
        if token in ("@prefix", "@base") or token.upper() in ("PREFIX", "BASE"):
            self._forbid("a directive inside a graph", self._in_graph)
            self._directive, self._prefix = token, None
            is_prefix = token.lower().endswith("prefix")
            self._state = _Expect.PREFIX if is_prefix else _Expect.NAMESPACE
        elif token.upper() == "GRAPH" and not self._in_graph:
            self._forbid(_GRAPH_IN_TURTLE, not self._is_trig)
            self._state = _Expect.GRAPH_NAME
        elif code == codes.OPEN_GRAPH and not self._in_graph:
            self._forbid(_GRAPH_IN_TURTLE, not self._is_trig)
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
            self._forbid("'='", True)
            self._state = _Expect.GRAPH
        elif code == codes.OPEN_GRAPH:
            self._forbid(_GRAPH_IN_TURTLE, not self._is_trig)
            self._in_graph, self._out = True, self._sink.named_graph(self._subject)
            self._state = _Expect.SUBJECT
        return code in (codes.EQUALS, codes.OPEN_GRAPH)

    def _in_directive(self, token: str) -> bool:
        if self._state is _Expect.PREFIX and token.find(":") == len(token) - 1:
            if self._sink.strict:
                check_name(token)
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

    def _forbid(self, what: str, applies: bool) -> None:
        if applies and self._sink.strict:
            raise TokenError(f"the syntax forbids {what}")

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

    def _start_of(self, text: str, index: int) -> int:
        """The offset of a token, given its index among those of the text."""
        return next(islice(self._token.finditer(text), index, None)).start(1)
