"""Random queries get the answers that Oxigraph gives on the naive closure."""

import random
from collections import Counter

import pyoxigraph
import pytest
from rdflib import RDFS, Literal

from backchain import Reasoner, RuleSet
from tests import naive
from tests.sparql.support import EX, STORES, new_graph

RULES = RuleSet.builtin("rdfs-core")
VARIABLES = ["?a", "?b", "?c", "?d"]


class Queries:
    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def triples(self):
        things, verbs = [EX.x, EX.y, EX.z, EX.w], [EX.p, EX.q, EX.r]
        values = [*things, *things, Literal(0), Literal(1), Literal(2)]
        facts = {(self.pick(things), self.pick(verbs), self.pick(values)) for _ in range(12)}
        return facts | {(EX.p, RDFS.subPropertyOf, EX.q)}

    def variable(self):
        return self.pick(VARIABLES)

    def triple(self):
        subject = self.pick([*VARIABLES * 2, ":x", "[]"])
        object_ = self.pick([*VARIABLES * 2, ":y", "0", "[]"])
        return f"{subject} {self.pick([':p', ':q', ':q', ':r', self.variable()])} {object_} ."

    def path(self, depth=0):
        if depth > 1:
            return self.pick([":p", ":q", ":r"])
        a, b = self.path(depth + 1), self.path(depth + 1)
        return self.pick([a, f"^({a})", f"({a}/{b})", f"({a}|{b})", "!(:p|^:q)", "!:r"])

    def walk(self):
        path = self.pick([f"({self.path()}){self.pick('*+?')}", f":p/({self.path()})+", "^:q/:r"])
        return f"{self.variable()} {path} {self.variable()} ."

    def condition(self, depth, exists):
        a, b = self.variable(), self.variable()
        plain = [f"BOUND({a})", f"!BOUND({a})", f"{a} != {b}", f"{a} > 0 || {b} = :x", f"{a} < {b}"]
        plain += [f"{a} = :x", f"{a} IN (:y, :z) && BOUND({b})"]
        if not exists or depth > 2 or self.pick([0, 1]):
            return self.pick(plain)
        inner = self.triple() + self.pick(["", self.triple(), f"FILTER({self.pick(plain)})"])
        return f"{self.pick(['', 'NOT'])} EXISTS {{ {inner} }}"

    def values(self):
        a, b = self.pick([("?a", "?b"), ("?b", "?c"), ("?d", "?a")])
        cells = [":x", ":y", ":z", "1", "UNDEF"]
        rows = " ".join(f"({self.pick(cells)} {self.pick(cells)})" for _ in range(3))
        return f"VALUES ({a} {b}) {{ {rows} }}"

    def subquery(self, depth):
        a, b = self.pick([("?a", "?b"), ("?b", "?c"), ("?c", "?a")])
        body = self.group(depth + 1)
        return self.pick(
            [
                f"{{ SELECT {a} {b} {body} }}",
                f"{{ SELECT DISTINCT {a} {body} }}",
                f"{{ SELECT {a} (COUNT(*) AS ?n) {body} GROUP BY {a} }}",
                f"{{ SELECT {a} {body} ORDER BY DESC(STR({a})) LIMIT 2 }}",
            ]
        )

    def part(self, depth):
        kinds = ["triple"] * 4 + ["walk", "values", "filter"]
        if depth < 2:
            kinds += ["OPTIONAL", "OPTIONAL", "MINUS", "", "union", "subquery", "bind"]
        match kind := self.pick(kinds):
            case "triple" | "walk" | "values":
                return getattr(self, kind)()
            case "filter":
                return f"FILTER({self.condition(depth, exists=True)})"
            case "union":
                return f"{self.group(depth + 1)} UNION {self.group(depth + 1)}"
            case "subquery":
                return self.subquery(depth)
            case "bind":
                return f"{{ ?a :q ?b BIND(COALESCE(?b + 1, {self.variable()}) AS ?c) }}"
        return f"{kind} {self.group(depth + 1)}"

    def group(self, depth=0):
        first = self.pick([self.triple, self.triple, self.triple, self.values, self.walk])()
        rest = [self.part(depth) for _ in range(self.pick([0, 1, 1] if depth else [1, 2, 3]))]
        return f"{{ {first} {' '.join(rest)} }}"

    def query(self):
        head = self.pick(["?a ?b ?c ?d ?n", "?a ?b", "DISTINCT ?a", "DISTINCT ?b ?c"])
        return f"PREFIX : <{EX}> SELECT {head} {self.group()}"


def oxigraph_over(triples):
    store = pyoxigraph.Store()
    text = "".join(f"{s.n3()} {p.n3()} {o.n3()} .\n" for s, p, o in triples)
    store.load(text, pyoxigraph.RdfFormat.N_TRIPLES)
    return store


def comparisons(seed, store, count):
    queries = Queries(seed)
    triples, graph = queries.triples(), new_graph(store)
    graph += triples
    reasoner = Reasoner(graph, RULES)
    oracle = oxigraph_over(naive.legal(naive.closure(triples, RULES)))
    for text in [queries.query() for _ in range(count)]:
        ours = Counter(tuple(t is not None and t.n3() for t in r) for r in reasoner.sparql(text))
        theirs = Counter(tuple(t is not None and str(t) for t in r) for r in oracle.query(text))
        yield text, ours, theirs


@pytest.mark.parametrize("seed", range(8))
def test_random_queries(seed):
    found = list(comparisons(seed, STORES[seed % 2], 30))
    for text, ours, theirs in found:
        assert ours == theirs, text
    assert sum(bool(ours) for _, ours, _ in found) >= 10
