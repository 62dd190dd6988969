"""From the text of an update to its steps."""

from __future__ import annotations

from rdflib.term import Literal

from backchain.sparql import update_algebra as u
from backchain.sparql.syntax.assembly import joined
from backchain.sparql.syntax.pattern_reader import PatternReader
from backchain.sparql.syntax.reading import QueryText, Reading
from backchain.sparql.syntax.triple_block import TripleBlock
from backchain.syntax.branches import Branch, children, kind
from backchain.syntax.grammar import UPDATE_GRAMMAR
from backchain.syntax.term_reader import variable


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
        self._labels: set[str] = set()  # of the blank nodes in INSERT DATA
        self._graphs: list[Branch] = []  # the places where the current step names one

    def read(self, branch: Branch) -> u.UpdateStep:
        self._reading.check_time()
        self._graphs = []
        step = self._step(branch)
        return u.OnNamedGraph(self._position(self._graphs[0])) if self._graphs else step

    def _step(self, branch: Branch) -> u.UpdateStep:
        parts, terms = children(branch), self._reading.terms
        match kind(branch):
            case "insert_data":
                block = self._ground(self._block(*parts))
                block.claim_labels(self._labels, "INSERT DATA")
                return u.InsertData(block.template())
            case "delete_data":
                return u.DeleteData(self._ground(self._deletion(*parts)).template())
            case "delete_where":
                block = self._deletion(*parts)
                where = joined(PatternReader(self._reading).basic(block))
                return u.Modify(block.template(), (), where, terms.base or "")
            case "modify":
                *clauses, group = parts
                self._graphs += [c for c in clauses if kind(c) in ("with", "using")]
                quads = {kind(clause): children(clause)[0] for clause in clauses}
                return u.Modify(
                    self._deletion(quads["delete"]).template() if "delete" in quads else (),
                    self._block(quads["insert"]).template() if "insert" in quads else (),
                    PatternReader(self._reading).group(group),
                    terms.base or "",
                )
            case "load" if parts[2] is None:
                return u.Load(terms.iri(parts[1]), silent=parts[0] is not None)
            case "clear" if kind(parts[-1]) in ("DEFAULT", "ALL"):
                return u.Clear(kind(parts[-1]) == "ALL", self._position(parts[-1]))
        return u.OnNamedGraph(self._position(branch))

    def _block(self, quads: Branch) -> TripleBlock:
        """All the triples between two braces, whichever graph they are for."""
        statements = []
        for item in children(quads):
            if kind(item) == "in_graph":
                self._graphs.append(item)
                statements += children(children(item)[1])
            else:
                statements.append(item)
        return TripleBlock(self._reading, statements)

    def _deletion(self, quads: Branch) -> TripleBlock:
        block = self._block(quads)
        if block.blanks:
            raise u.blank_in_deletion(self._position(block.blanks[0]))
        return block

    def _ground(self, block: TripleBlock) -> TripleBlock:
        names = (children(item)[0] for item in self._graphs)
        for token in (*block.variables, *(name for name in names if kind(name) == "VARIABLE")):
            if variable(token) not in self._reading.given:
                raise u.variable_in_data(variable(token), self._position(token))
        return block
