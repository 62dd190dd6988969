"""From what rdflib's `prepareQuery` gives to our algebra.

Only a prepared query imports this module. The input is only read, so it stays as it was.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rdflib import RDF
from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, SequencePath
from rdflib.term import Node, URIRef, Variable

from backchain.errors import QueryError
from backchain.functions.operands import TRUE
from backchain.rdflib_internals import prepared_parts
from backchain.rules.model import Expression, Operation, Triple
from backchain.rules.syntax.expression_reader import wrong_arity
from backchain.sparql import algebra as a
from backchain.sparql.syntax.assembly import Assembler, exists, extended, joined, sliced

_UNARY = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_CONNECTIVES = {"ConditionalOrExpression": "||", "ConditionalAndExpression": "&&"}
_ONLY_AS_TEXT = "Pass the query as text: rdflib's prepared form loses this part."


def translate_query(prepared: object) -> a.Query:
    query, base, prefixes = prepared_parts(prepared, update=False)
    form = query.name.removesuffix("Query").upper()
    pattern = a.Match(()) if query.p is None else translate_pattern(query.p)
    clauses = query.datasetClause or ()
    return a.Query(
        form,
        _unprojected(pattern) if form == "CONSTRUCT" else pattern,
        template=_template(query) if form == "CONSTRUCT" else (),
        described=tuple(query.PV) if form == "DESCRIBE" else (),
        default_graphs=tuple(clause.default for clause in clauses if clause.default),
        named_graphs=tuple(clause.named for clause in clauses if clause.named),
        base=base,
        prefixes=prefixes,
    )


def translate_pattern(node: Any) -> a.GraphPattern:
    return _Translator().pattern(node)


def _unprojected(pattern: a.GraphPattern) -> a.GraphPattern:
    """The pattern of a CONSTRUCT, less a projection that would drop the caller's bindings."""
    if isinstance(pattern, a.Slice):
        return replace(pattern, inner=_unprojected(pattern.inner))
    return pattern.inner if isinstance(pattern, a.Project) else pattern


def _template(query: Any) -> tuple[Triple, ...]:
    if query.template is not None:
        return tuple(query.template)
    node = query.p  # CONSTRUCT WHERE
    while node.name != "BGP":
        node = node.p or node.p1
    return tuple(node.triples)


class _Translator:
    def __init__(self) -> None:
        self._assembler = Assembler()
        self._aliases: dict[Variable, Variable] = {}

    def pattern(self, node: Any) -> a.GraphPattern:
        match node.name:
            case "BGP":
                for _, verb, _ in node.triples:
                    _check_path(verb)
                return joined(self._assembler.steps(node.triples))
            case "Join":
                return joined(map(self.pattern, _operands(node, "Join")))
            case "Union":
                return a.Union(tuple(map(self.pattern, _operands(node, "Union"))))
            case "LeftJoin":
                left, right = self.pattern(node.p1), self.pattern(node.p2)
                condition = self._expression(node.expr)
                return a.LeftJoin(left, right, None if condition is TRUE else condition)
            case "Minus":
                return a.Minus(self.pattern(node.p1), self.pattern(node.p2))
            case "Filter":
                return a.Filtered(self.pattern(node.p), self._expression(node.expr))
            case "Extend":
                return extended(self.pattern(node.p), node.var, self._expression(node.expr))
            case "Graph":
                return a.InGraph(self.pattern(node.p), node.term)
            case "ToMultiSet" if not node.p or node.p.name == "values":
                return _values(node.p.res if node.p else [])
            case "ToMultiSet":
                return self._subquery(node.p)
            case "ServiceGraphPattern":
                raise QueryError("a prepared query cannot use SERVICE", hint=_ONLY_AS_TEXT)
            case "AggregateJoin":
                return self._group(node)
            case "OrderBy":
                inner = self.pattern(node.p)
                keys = tuple(self._expression(key.expr) for key in node.expr)
                return a.Order(inner, keys, tuple(key.order == "DESC" for key in node.expr))
            case "Project":
                return a.Project(self.pattern(node.p), tuple(a.variables_among(node.PV)))
            case "Distinct" | "Reduced":
                return a.Distinct(self.pattern(node.p))
            case "Slice":
                return sliced(self.pattern(node.p), node.start, node.length)
        raise QueryError(f"the query's algebra holds an unknown operator, {node.name}")

    def _subquery(self, node: Any) -> a.GraphPattern:
        outer, self._aliases = self._aliases, {}
        inner = self.pattern(node)
        self._aliases = outer
        return a.Subquery(inner)

    def _group(self, node: Any) -> a.GraphPattern:
        if any(key is None for key in node.p.expr or ()):
            raise QueryError("a prepared query has GROUP BY (...) without AS", hint=_ONLY_AS_TEXT)
        inner, keys = self.pattern(node.p.p), []
        for key in map(self._expression, node.p.expr or ()):
            inner, variable = self._assembler.keyed(inner, key)
            keys.append(variable)
        aggregates = []
        for call in node.A:
            function = call.name.removeprefix("Aggregate_").upper()
            operand = None if call.vars == "*" else self._expression(call.vars)
            # rdflib samples every bare variable, also a key, and a name that SELECT gives later.
            sampled = function == "SAMPLE" and isinstance(operand, Variable)
            if sampled and (operand in keys or operand not in inner.variables):
                assert isinstance(operand, Variable)
                self._aliases[call.res] = operand
                continue
            separator = " " if call.separator is None else str(call.separator)
            distinct = bool(call.distinct)
            aggregates.append(a.Aggregate(call.res, function, operand, distinct, separator))
        return a.Group(inner, tuple(dict.fromkeys(keys)), tuple(aggregates))

    def _expression(self, node: Any) -> Expression:
        while (
            not isinstance(node, Node) and node.name.endswith("Expression") and node.other is None
        ):
            node = node.expr
        if isinstance(node, Variable):
            return self._aliases.get(node, node)
        if isinstance(node, Node):
            return node
        name = node.name
        if name == "TrueFilter":
            return TRUE
        if name in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            return self._exists(node)
        if name in _UNARY:
            return self._call(_UNARY[name], [node.expr])
        if name in _CONNECTIVES:
            return self._call(_CONNECTIVES[name], [node.expr, *node.other])
        if name == "RelationalExpression":
            others = _listed(node.other) if node.op.endswith("IN") else [node.other]
            return self._call(node.op, [node.expr, *others])
        if name in ("AdditiveExpression", "MultiplicativeExpression"):
            return self._call("".join(node.op), [node.expr, *node.other])
        if name == "Function":
            return self._call(node.iri, node.expr or ())
        if name in ("Builtin_CONCAT", "Builtin_COALESCE"):
            return self._call(name.removeprefix("Builtin_"), _listed(node.arg))
        if name.startswith("Builtin_"):
            arguments = [operand for key, operand in node.items() if key != "_vars"]
            return self._call(name.removeprefix("Builtin_").upper(), arguments)
        raise QueryError(
            f"{name.removeprefix('Aggregate_').upper()} cannot be used here",
            hint="An aggregate belongs in SELECT, HAVING or ORDER BY, and not inside another.",
        )

    def _call(self, operator: str | URIRef, operands: Sequence[Any]) -> Operation:
        if isinstance(operator, URIRef) and (
            cause := wrong_arity(operator, f"<{operator}>", len(operands))
        ):
            raise QueryError(cause)
        return Operation(operator, tuple(map(self._expression, operands)))

    def _exists(self, node: Any) -> Expression:
        if node.graph.name in ("GroupGraphPatternSub", "SubSelect"):
            raise QueryError("a prepared query has EXISTS outside WHERE", hint=_ONLY_AS_TEXT)
        return exists(self.pattern(node.graph), negated=node.name == "Builtin_NOTEXISTS")


def _check_path(path: Any) -> None:
    """Refuses `!^iri`, of which rdflib keeps a node of its parse tree and drops the IRI."""
    if isinstance(path, InvPath | MulPath):
        _check_path(path.arg if isinstance(path, InvPath) else path.path)
    elif isinstance(path, AlternativePath | NegatedPath | SequencePath):
        for part in path.args:
            _check_path(part)
    elif not isinstance(path, Node):
        raise QueryError("a prepared query has ^ in a negated path", hint=_ONLY_AS_TEXT)


def _listed(operands: Any) -> list[Any]:
    """The operands as a list. rdflib reads `()` as rdf:nil, and may unwrap a list of one."""
    if isinstance(operands, list):
        return operands
    return [] if operands == RDF.nil else [operands]


def _operands(node: Any, name: str) -> Iterator[Any]:
    """The leaves of a tree of one binary operator, from left to right."""
    stack = [node]
    while stack:
        node = stack.pop()
        if node.name == name:
            stack += [node.p2, node.p1]
        else:
            yield node


def _values(bindings: list[dict[Variable, Any]]) -> a.Values:
    columns = a.variables_among(variable for binding in bindings for variable in binding)
    rows = (map(binding.get, columns) for binding in bindings)
    terms = (tuple(term if isinstance(term, Node) else None for term in row) for row in rows)
    return a.Values(columns, tuple(terms))
