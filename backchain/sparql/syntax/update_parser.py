"""From the text of an update to its steps."""

from __future__ import annotations

from typing import TypeAlias

from rdflib.term import Literal, Node, URIRef

from backchain.sparql import algebra as a
from backchain.sparql import update_algebra as u
from backchain.sparql.syntax.assembly import joined
from backchain.sparql.syntax.pattern_reader import PatternReader
from backchain.sparql.syntax.reading import QueryText, Reading
from backchain.sparql.syntax.triple_block import TripleBlock
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.grammar import UPDATE_GRAMMAR
from backchain.syntax.term_reader import variable

_Blocks: TypeAlias = list[tuple[Node | None, TripleBlock]]
"""The triples between two braces, by the name of their graph."""


def parse_update(text: QueryText) -> tuple[list[u.UpdateStep], frozenset[Literal]]:
    """The steps, and those of their literals, as written, that normalizing changes."""
    reading = Reading(text)
    reader, steps = _StepReader(reading), []
    for branch in reading.parse(UPDATE_GRAMMAR):
        if kind(branch) == "prologue":
            reading.obey(branch)
        else:
            steps.append(reader.read(branch))
    return steps, frozenset(reading.terms.respelled)


class _StepReader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._position = reading.document.position
        self._iri = reading.terms.iri
        self._labels: set[str] = set()  # of the blank nodes in INSERT DATA
        self._graphs: list[Branch] = []  # the places where the current step names one

    def read(self, branch: Branch) -> u.UpdateStep:
        self._reading.check_time()
        self._graphs = []
        change = self._change(branch)
        position = self._position(self._graphs[0]) if self._graphs else None
        return u.UpdateStep(change, bool(self._graphs), position)

    def _change(self, branch: Branch) -> u.Change:
        parts = children(branch)
        match kind(branch):
            case "insert_data":
                blocks = self._ground(self._blocks(*parts))
                whole = TripleBlock(self._reading, ())  # Its graphs may share a blank node.
                whole.blanks = [blank for _, block in blocks for blank in block.blanks]
                whole.claim_labels(self._labels, "INSERT DATA")
                return u.InsertData(_quads(blocks))
            case "delete_data":
                return u.DeleteData(_quads(self._ground(self._deletion(*parts))))
            case "delete_where":
                return self._delete_where(self._deletion(*parts))
            case "modify":
                return self._modify(*parts)
            case "load":
                silent, iri, into = parts
                self._graphs += [branch] if into else []
                graph = self._iri(*children(into)) if into else None
                return u.Load(self._iri(iri), graph, silent is not None)
            case "clear":
                keyword, silent, target = parts
                self._graphs += [] if kind(target) in ("DEFAULT", "ALL") else [branch]
                is_keyword = kind(target) in ("DEFAULT", "NAMED", "ALL")
                graphs = kind(target) if is_keyword else self._iri(target)
                return u.Clear(graphs, kind(keyword) == "DROP", silent is not None)
        self._graphs.append(branch)
        if kind(branch) == "create":
            return u.Create(self._iri(parts[1]), silent=parts[0] is not None)
        keyword, silent, source, target = parts
        return u.Transfer(kind(keyword), self._end(source), self._end(target), silent is not None)

    def _end(self, token: Branch) -> URIRef | None:
        return None if kind(token) == "DEFAULT" else self._iri(token)

    def _delete_where(self, blocks: _Blocks) -> u.Modify:
        basic = PatternReader(self._reading).basic
        where = joined(u.within(joined(basic(block)), graph) for graph, block in blocks)
        base = self._reading.terms.base or ""
        return u.Modify(_quads(blocks), (), a.Query("SELECT", where, base=base))

    def _modify(self, *parts: Branch) -> u.Modify:
        *clauses, group = parts
        self._graphs += [clause for clause in clauses if kind(clause) in ("with", "using")]
        inside = {kind(clause): children(clause)[0] for clause in clauses}
        graph = self._iri(inside["with"]) if "with" in inside else None
        deleted = _quads(self._deletion(inside["delete"])) if "delete" in inside else ()
        inserted = _quads(self._blocks(inside["insert"])) if "insert" in inside else ()
        sources = [children(clause)[0] for clause in clauses if kind(clause) == "using"]
        where = a.Query(
            "SELECT",
            default_graphs=tuple(self._iri(s) for s in sources if kind(s) != "named"),
            named_graphs=tuple(self._iri(*children(s)) for s in sources if kind(s) == "named"),
            pattern=PatternReader(self._reading).group(group),
            base=self._reading.terms.base or "",
        )
        return u.Modify(deleted, inserted, where, graph)

    def _blocks(self, quads: Branch) -> _Blocks:
        statements: dict[Node | None, list[Branch]] = {}
        name_of = PatternReader(self._reading).name
        for item in children(quads):
            if kind(item) == "in_graph":
                self._graphs.append(item)
                name, template = children(item)
                statements.setdefault(name_of(name), []).extend(children(template))
            else:
                statements.setdefault(None, []).append(item)
        return [(graph, TripleBlock(self._reading, own)) for graph, own in statements.items()]

    def _deletion(self, quads: Branch) -> _Blocks:
        blocks = self._blocks(quads)
        for _, block in blocks:
            if block.blanks:
                raise u.blank_in_deletion(self._position(block.blanks[0]))
        return blocks

    def _ground(self, blocks: _Blocks) -> _Blocks:
        tokens = [token for _, block in blocks for token in block.variables]
        for token in (*tokens, *(children(item)[0] for item in self._graphs)):
            if kind(token) == "VARIABLE" and variable(token) not in self._reading.given:
                raise u.variable_in_data(variable(token), self._position(token))
        return blocks


def _quads(blocks: _Blocks) -> tuple[u.Quad, ...]:
    return tuple((*triple, graph) for graph, block in blocks for triple in block.template())
