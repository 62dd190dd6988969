"""From text to rdflib's algebra, with repairs where rdflib would lose part of the query."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any
from urllib.parse import urljoin

from rdflib.paths import InvPath, NegatedPath
from rdflib.plugins.sparql import algebra
from rdflib.plugins.sparql.parserutils import CompValue, Expr
from rdflib.term import Literal, URIRef, Variable

from backchain.errors import Position, QueryError
from backchain.limits import Deadline
from backchain.sparql.algebra import hidden
from backchain.sparql.syntax.grammar import position, syntax_tree

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class Parser:
    """Reads one text. Literals are normalized as rdflib does it, but for those in `as_written`."""

    def __init__(
        self,
        text: str,
        name: str,
        prefixes: Mapping[str, str],
        base: str,
        as_written: Collection[Literal] = (),
    ) -> None:
        self.text = text
        self.name = name
        self.prefixes = dict(prefixes)
        self.base = base
        self.respelled: set[Literal] = set()
        """The literals, as written, that normalizing changed."""
        self._as_written = as_written
        self._unnamed = 0

    def query(self, deadline: Deadline) -> CompValue:
        prologue, tree = syntax_tree(self.text, self.name, deadline)
        self._declare(prologue)
        tree = algebra.traverse(tree, visitPost=self._repair)
        template = _triples(tree.template)
        if tree.name == "ConstructQuery" and tree.where is None:
            tree["where"] = CompValue("GroupGraphPatternSub")
        elif tree.where is not None and tree.where.name == "FakeGroupGraphPatten":  # sic
            template = tree.where.part[0].triples
        pattern, columns = algebra.translate(tree)
        clauses = tree.datasetClause
        return CompValue(tree.name, p=pattern, PV=columns, template=template, datasetClause=clauses)

    def update(self, deadline: Deadline) -> list[CompValue]:
        tree = syntax_tree(self.text, self.name, deadline, update=True)[0]
        operations = []
        for prologue, operation in zip(tree.prologue or (), tree.request or (), strict=False):
            self._declare(prologue)
            operations.append(algebra.traverse(operation, visitPost=self._repair))
        return operations

    def _declare(self, prologue: Any) -> None:
        for line in [prologue] if isinstance(prologue, CompValue) else prologue:
            if line.name == "Base":
                self.base = str(resolved(line.iri, self.base))
            else:
                self.prefixes[line.prefix or ""] = str(resolved(line.iri, self.base))

    def _repair(self, node: Any) -> Any:
        """Visits the tree from the leaves up. What it returns, unless None, replaces the node."""
        if isinstance(node, URIRef):
            return resolved(node, self.base)
        if not isinstance(node, CompValue):
            return None
        match node.name:
            case "pname":
                return self._expanded(node.prefix or "", node.localname or "")
            case "literal":
                return self._literal(node)
            case "InversePath":
                return InvPath(node.part)
            case "PathNegatedPropertySet" if not node.part:
                return NegatedPath(URIRef("no IRI has a space"))
            case "DistinctPath":
                raise QueryError("DISTINCT is not part of a property path", Position(self.name))
            case "LimitOffsetClauses" if any(count.value is None for count in node.values()):
                raise QueryError("LIMIT or OFFSET has too many digits", Position(self.name))
            case "TriplesBlock":  # rdflib would order the triples, in quadratic time
                return CompValue("BGP", triples=_triples(node.triples))
            case "Filter":  # rdflib drops a constant that Python finds false
                node["expr"] = Expr("Bracketed", expr=node.expr)
            case "GroupAs" if node.var is None:
                self._unnamed += 1
                node["var"] = hidden(f"key {self._unnamed}")
            case "InlineData" | "ValuesClause":
                self._square(node)
            case "Builtin_EXISTS" | "Builtin_NOTEXISTS":  # rdflib misses those outside WHERE
                return Expr("Exists", negated=node.name != "Builtin_EXISTS", of=_Sealed(node.graph))
            case "SelectQuery" | "SubSelect" if not node.projection:  # rdflib shuffles the columns
                node["projection"] = [CompValue("vars", var=v) for v in _star(node)]
            case "DescribeQuery" if not node.var:
                node["var"] = _star(node)
            case "ServiceGraphPattern":
                node["text"] = self._standalone(node.text)
                node["columns"] = list(dict.fromkeys(_in_scope(node.pop("graph"))))
            case "InsertData" | "DeleteData" | "DeleteWhere" | "InsertClause" | "DeleteClause":
                node["triples"] = _triples(node.quads.triples)
                node["quads"] = node.quads.quadsNotTriples
            case "Modify":
                node["where"] = algebra.translateGroupGraphPattern(node.where)
        return algebra.translatePath(node)

    def _expanded(self, prefix: str, local: str) -> URIRef:
        if prefix not in self.prefixes:
            used = re.search(rf"(?<![\w<:/#?$.-]){re.escape(prefix)}:{re.escape(local)}", self.text)
            place = position(self.text, used.start(), self.name) if used else Position(self.name)
            near = get_close_matches(prefix, self.prefixes, n=1)
            hint = f"Did you mean {near[0]}:?" if near else f"Add a line: PREFIX {prefix}: <...>"
            raise QueryError(f'the prefix "{prefix}:" is not declared', place, hint)
        return URIRef(str(self.prefixes[prefix]) + local.replace("\\", ""))

    def _literal(self, node: CompValue) -> Literal:
        text, language, datatype = str(node.string), node.lang, node.datatype
        normal = Literal(text, lang=language, datatype=datatype)
        if str(normal) == text:
            return normal
        written = Literal(text, lang=language, datatype=datatype, normalize=False)
        self.respelled.add(written)
        return written if written in self._as_written else normal

    def _square(self, block: CompValue) -> None:
        """Gives VALUES at least one column, and each row a value for every column."""
        columns = block.var or []
        rows = [row if isinstance(row, list) else [row] for row in block.value or ()]
        if not columns and all(len(row) <= 1 for row in rows):  # `()` is read as rdf:nil
            columns, rows = [hidden("unit")], [["UNDEF"] for _ in rows]
        for row in rows:
            if len(row) != len(columns):
                names = " ".join(f"?{column}" for column in columns)
                cause = f"a row of VALUES ({names}) has {len(row)} values, not {len(columns)}"
                raise QueryError(cause, Position(self.name))
        block["var"], block["value"] = columns, rows

    def _standalone(self, group: str) -> str:
        """A group as a query of its own, for another service."""
        lines = [f"BASE <{self.base}>"] if self.base else []
        lines += [f"PREFIX {p}: <{iri}>" for p, iri in self.prefixes.items() if f"{p}:" in group]
        return "\n".join([*lines, f"SELECT * WHERE {group}"])


class _Sealed:
    """A translated group, out of reach of rdflib's passes over the query around it."""

    def __init__(self, group: CompValue) -> None:
        self.pattern = algebra.translateGroupGraphPattern(group)


def resolved(iri: str, base: str) -> URIRef:
    if not base or _SCHEME.match(iri):
        return URIRef(iri)
    try:
        return URIRef(urljoin(base, str(iri)).removesuffix("#") + "#" * iri.endswith("#"))
    except ValueError as error:
        raise QueryError(f"<{iri}> cannot be resolved against <{base}>: {error}") from None


def _triples(runs: Iterable[list[Any]] | None) -> list[tuple[Any, ...]]:
    terms = [term for run in runs or () for term in run]
    return list(zip(terms[0::3], terms[1::3], terms[2::3], strict=True))


def _star(query: CompValue) -> list[Variable]:
    found = _in_scope([query.where, query.valuesClause])
    return [variable for variable in dict.fromkeys(found) if variable != hidden("unit")]


def _in_scope(node: Any) -> Iterator[Variable]:
    """The variables that a piece of the parse tree may bind, in order of appearance."""
    if isinstance(node, Variable):
        yield node
    elif isinstance(node, list | tuple):
        for child in node:
            yield from _in_scope(child)
    elif isinstance(node, CompValue) and node.name not in ("Filter", "MinusGraphPattern"):
        if node.name == "SubSelect":
            yield from (column.var or column.evar for column in node.projection)
        else:
            yield from _in_scope(node.var if node.name == "Bind" else list(node.values()))
