"""From rdflib's algebra to ours. The input is only read, so a prepared query stays as it was."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from rdflib import RDF
from rdflib.paths import InvPath, Path, SequencePath
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.term import BNode, Node, URIRef, Variable

from backchain.errors import QueryError
from backchain.functions.operands import TRUE
from backchain.rules.model import Triple
from backchain.sparql import algebra as a

_MOST_TRIPLES = 256  # in one goal of the engine
_UNARY = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_CONNECTIVES = {"ConditionalOrExpression": "||", "ConditionalAndExpression": "&&"}
_ONLY_AS_TEXT = "Pass the query as text: rdflib's prepared form loses this part."


def translate_query(query: CompValue, base: str, prefixes: Iterable[tuple[str, str]]) -> a.Query:
    form = query.name.removesuffix("Query").upper()
    pattern = a.Match(()) if query.p is None else Translator().pattern(query.p)
    clauses = query.datasetClause or ()
    return a.Query(
        form,
        pattern,
        template=_template(query) if form == "CONSTRUCT" else (),
        described=tuple(query.PV) if form == "DESCRIBE" else (),
        default_graphs=tuple(clause.default for clause in clauses if clause.default),
        named_graphs=tuple(clause.named for clause in clauses if clause.named),
        base=base,
        prefixes=tuple(prefixes),
    )


def _template(query: CompValue) -> tuple[Triple, ...]:
    if query.template is not None:
        return tuple(query.template)
    node = query.p  # a prepared CONSTRUCT WHERE
    while node.name != "BGP":
        node = node.p or node.p1
    return tuple(node.triples)


class Translator:
    def __init__(self) -> None:
        self._numbers = count()
        self._aliases: dict[Variable, Variable] = {}

    def pattern(self, node: Any) -> a.GraphPattern:
        match node.name:
            case "BGP" | "Join":
                return self._join(node)
            case "Union":
                return a.Union(tuple(map(self.pattern, _operands(node, "Union"))))
            case "LeftJoin":
                left, right = self.pattern(node.p1), self.pattern(node.p2)
                condition = self._expression(node.expr)
                return a.LeftJoin(left, right, None if condition is TRUE else condition)
            case "Minus":
                return a.Minus(self.pattern(node.p1), self.pattern(node.p2))
            case "Filter":
                return a.Filter(self.pattern(node.p), self._expression(node.expr))
            case "Extend":
                return self._extend(node)
            case "Graph":
                return a.InGraph(self.pattern(node.p), node.term)
            case "ToMultiSet" if not node.p or node.p.name == "values":
                return _values(node.p.res if node.p else [])
            case "ToMultiSet":
                return self._subquery(node.p)
            case "ServiceGraphPattern":
                return _service(node)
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
                stop = None if node.length is None else min(node.start + node.length, sys.maxsize)
                return a.Slice(self.pattern(node.p), min(node.start, sys.maxsize), stop)
        raise QueryError(f"the query's algebra holds an unknown operator, {node.name}")

    def _subquery(self, node: CompValue) -> a.GraphPattern:
        outer, self._aliases = self._aliases, {}
        inner = self.pattern(node)
        self._aliases = outer
        return a.Subquery(inner)

    def _join(self, node: CompValue) -> a.GraphPattern:
        """Gathers the triples of a group, so that the engine plans them together."""
        parts: list[a.GraphPattern] = []
        for operand in _operands(node, "Join"):
            if operand.name != "BGP":
                parts.append(self.pattern(operand))
                continue
            for subject, verb, object_ in operand.triples:
                parts += self._steps(_unblanked(subject), verb, _unblanked(object_))
        triples = [t for part in parts if isinstance(part, a.Match) for t in part.triples]
        others = [part for part in parts if not isinstance(part, a.Match)]
        if not others and len(triples) <= _MOST_TRIPLES:
            return a.Match(tuple(triples))
        # Triples that only the other parts connect would be a cross product on their own.
        matches = [
            a.Match(tuple(group[start : start + _MOST_TRIPLES]))
            for group in _connected(triples)
            for start in range(0, len(group), _MOST_TRIPLES)
        ]
        place = next((i for i, part in enumerate(parts) if isinstance(part, a.Match)), 0)
        parts = [*others[:place], *matches, *others[place:]]
        return parts[0] if len(parts) == 1 else a.Join(tuple(parts))

    def _steps(self, start: Node, verb: Node | Path, end: Node) -> Iterator[a.GraphPattern]:
        if isinstance(verb, InvPath):
            yield from self._steps(end, verb.arg, start)
        elif isinstance(verb, SequencePath):
            stops = [start, *(self._fresh() for _ in verb.args[1:]), end]
            for before, step, after in zip(stops, verb.args, stops[1:], strict=False):
                yield from self._steps(before, step, after)
        elif isinstance(verb, Path):
            yield a.Walk(start, verb, end)
        else:
            yield a.Match(((start, verb, end),))

    def _fresh(self) -> Variable:
        return a.hidden(str(next(self._numbers)))

    def _extend(self, node: CompValue) -> a.GraphPattern:
        inner, expression = self.pattern(node.p), self._expression(node.expr)
        if expression == node.var:
            return inner
        if node.var in inner.variables:
            cause = f"?{node.var} is given a value with AS, but it is in use already"
            raise QueryError(cause, hint="Choose a new name for the result.")
        return a.Extend(inner, node.var, expression)

    def _group(self, node: CompValue) -> a.GraphPattern:
        if any(key is None for key in node.p.expr or ()):
            raise QueryError("a prepared query has GROUP BY (...) without AS", hint=_ONLY_AS_TEXT)
        inner, keys = self.pattern(node.p.p), []
        for key in map(self._expression, node.p.expr or ()):
            keys.append(key if isinstance(key, Variable) else self._fresh())
            if not isinstance(key, Variable):
                inner = a.Extend(inner, keys[-1], key)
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

    def _expression(self, node: Any) -> a.Expression:
        while isinstance(node, CompValue) and _only_wraps(node):
            node = node.expr
        if isinstance(node, Variable):
            return self._aliases.get(node, node)
        if isinstance(node, Node):
            return node
        name = node.name
        if name == "TrueFilter":
            return TRUE
        if name in ("Exists", "Builtin_EXISTS", "Builtin_NOTEXISTS"):
            return self._exists(node)
        if name in _UNARY:
            return self._call(_UNARY[name], [node.expr])
        if name in _CONNECTIVES:
            return self._call(_CONNECTIVES[name], [node.expr, *node.other])
        if name == "RelationalExpression":
            others = _listed(node.other) if node.op.endswith("IN") else [node.other]
            return self._call(node.op, [node.expr, *others])
        if name in ("AdditiveExpression", "MultiplicativeExpression"):
            result = self._expression(node.expr)
            for operator, operand in zip(node.op, node.other, strict=True):
                result = a.FunctionCall(operator, (result, self._expression(operand)))
            return result
        if name == "Function":
            return self._call(node.iri, node.expr or ())
        if name in ("Builtin_CONCAT", "Builtin_COALESCE"):
            return self._call(name.removeprefix("Builtin_"), _listed(node.arg))
        if name.startswith("Builtin_"):
            operands = [operand for key, operand in node.items() if key != "_vars"]
            return self._call(name.removeprefix("Builtin_").upper(), operands)
        raise QueryError(
            f"{name.removeprefix('Aggregate_').upper()} cannot be used here",
            hint="An aggregate belongs in SELECT, HAVING or ORDER BY, and not inside another.",
        )

    def _call(self, operator: str | URIRef, operands: Iterable[Any]) -> a.FunctionCall:
        return a.FunctionCall(operator, tuple(map(self._expression, operands)))

    def _exists(self, node: CompValue) -> a.Expression:
        group = node.of.pattern if node.name == "Exists" else node.graph
        if group.name in ("GroupGraphPatternSub", "SubSelect"):
            raise QueryError("a prepared query has EXISTS outside WHERE", hint=_ONLY_AS_TEXT)
        exists = a.Exists(self.pattern(group))
        negated = node.negated or node.name == "Builtin_NOTEXISTS"
        return a.FunctionCall("!", (exists,)) if negated else exists


def _only_wraps(node: CompValue) -> bool:
    return node.name == "Bracketed" or (node.name.endswith("Expression") and node.other is None)


def _listed(operands: Any) -> list[Any]:
    """rdflib reads `()` as rdf:nil, and sometimes unwraps a list of one."""
    if isinstance(operands, list):
        return operands
    return [] if operands == RDF.nil else [operands]


def _operands(node: CompValue, name: str) -> Iterator[CompValue]:
    """The leaves of a tree of one binary operator, from left to right."""
    stack = [node]
    while stack:
        node = stack.pop()
        if node.name == name:
            stack += [node.p2, node.p1]
        else:
            yield node


def _unblanked(term: Node) -> Node:
    """Each way to map a query's blank nodes counts as a solution, just as for variables."""
    return a.hidden(f"_:{term}") if isinstance(term, BNode) else term


def _connected(triples: list[Triple]) -> Iterator[list[Triple]]:
    """The groups of triples that share variables. Each triple is tied to one before it."""
    users: dict[Variable, list[Triple]] = {}
    for triple in triples:
        for variable in a.variables_among(triple):
            users.setdefault(variable, []).append(triple)
    seen: set[Triple] = set()
    for first in triples:
        group, waiting = [], [first]
        for triple in waiting:
            if triple not in seen:
                seen.add(triple)
                group.append(triple)
                for variable in a.variables_among(triple):
                    waiting += users.pop(variable, ())
        if group:
            yield group


def _values(bindings: list[dict[Variable, Any]]) -> a.Values:
    columns = a.variables_among(variable for binding in bindings for variable in binding)
    rows = (map(binding.get, columns) for binding in bindings)
    terms = (tuple(term if isinstance(term, Node) else None for term in row) for row in rows)
    return a.Values(columns, tuple(terms))


def _service(node: CompValue) -> a.Service:
    if node.text is None:
        raise QueryError("a prepared query cannot use SERVICE", hint=_ONLY_AS_TEXT)
    if not isinstance(node.term, URIRef):
        raise QueryError(f"SERVICE needs an IRI, not the variable ?{node.term}")
    return a.Service(node.term, node.text, tuple(node.columns), bool(node.silent))
