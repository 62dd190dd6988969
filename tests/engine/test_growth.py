"""What each pass is worth, and how the work grows with users' rules. It is counted, never timed."""

from itertools import combinations
from random import Random

import pytest

from backchain import QueryTimeoutError, Reasoner, UndefinedError, materialize
from backchain.engine.clauses import Lowering
from backchain.engine.forward.joins import Joiner
from backchain.engine.operators.probes import Probe
from backchain.engine.plan.body import Body
from backchain.engine.rewrite.passes import ALL_PASSES, Pass
from backchain.engine.tabling.completion import Completion
from backchain.engine.tabling.tables import Table
from backchain.limits import Deadline
from tests.engine.support import program
from tests.rules.support import EX, turtle

GAME = "RULE { ?x a :Win } WHERE { ?x :move ?y NOT { ?y a :Win } }"
ANCESTOR = """RULE { ?a :above ?b } WHERE { ?a :parent ?b }
              RULE { ?a :above ?c } WHERE { ?a :parent ?b . ?b :above ?c }"""


def lines(text, count):
    """So many copies of a text, in which # is the number of the copy and % the next."""
    return "\n".join(text.replace("#", str(n)).replace("%", str(n + 1)) for n in range(count))


def counted(monkeypatch, *methods):
    """A list that grows with each call of some methods."""
    calls = []

    def counting(method):
        return lambda *args, **options: calls.append(None) or method(*args, **options)

    for owner, name in methods:
        monkeypatch.setattr(owner, name, counting(getattr(owner, name)))
    return calls


@pytest.fixture
def solve(monkeypatch):
    """Gives a goal's rows and its work: subgoals, answers, facts, calls, plans and graph nodes."""
    calls = counted(monkeypatch, (Probe, "run"), (Body, "__init__"), (Completion, "_successors"))

    def solve(beside, text, data, goal, passes=ALL_PASSES):
        reasoner = Reasoner(turtle(data), program(text, beside))
        reasoner._engine.passes = passes
        calls.clear()
        rows = set(map(tuple, reasoner.query(goal, {"": str(EX)})))
        return rows, len(calls) + sum(vars(reasoner.stats).values())

    return solve


HIERARCHY = lines(":C# rdfs:subClassOf :C% .", 60)
KNOWS_A_STAR = ":Fan owl:onProperty :knows ; owl:someValuesFrom :Star ."

# The built-in rules, the user's rules, the data and the goal.
GAINS = {
    Pass.TEMPLATES: (
        "simple",
        lines("RULE { ?x a :D# } WHERE { ?x a :C# ; :p ?y }", 200),
        ":a a :C0 ; :p :b .",
        ":a a ?c",
    ),
    Pass.REPRESENTATIVES: (
        "owl-rl",
        "",
        lines(":n# owl:sameAs :n% .", 40) + ":n0 :name 'Ann' .",
        ":n40 :name ?name",
    ),
    Pass.REDUNDANT_CLAUSES: (
        "simple",
        """RULE { ?a :above ?c } WHERE { ?a :above ?b . ?b :above ?c }
           RULE { ?a a :Boss } WHERE { ?a :above ?b }""",
        lines(":n# :above :n% .", 200),
        "?x a :Boss",
    ),
    Pass.ROUND_TRIPS: ("owl-rl", "", HIERARCHY + ":x a :C0 .", ":x a ?c"),
    Pass.ABSORBED_CARRIES: (
        "owl-rl",
        "",
        HIERARCHY + lines(":p# rdfs:domain :C0 . :x :p# :y .", 60),
        ":x a ?c",
    ),
    Pass.STEPS: ("rdfs-core", "", HIERARCHY + ":x a :C0 .", ":x a ?c"),
    Pass.CLIMBING: (
        "rdfs-core",
        "",
        lines(":C% rdfs:subClassOf :C# .", 2_000) + ":x a :D .",
        ":x a :D NOT { :x a :C0 }",
    ),
    Pass.UPPER_BOUNDS: (
        "owl-rl",
        "",
        KNOWS_A_STAR
        + ":Star owl:intersectionOf (:Actor :Fan) ."
        + lines(":n# :knows :n% ; a :Person .", 20_000),
        ":n0 a ?c",
    ),
    Pass.FACTORING: ("rdfs-core", "", HIERARCHY + lines(":x# a :C0 .", 30), "?x a :C60"),
    Pass.GUARDS: (
        "simple",
        "RULE { ?o :most ?t } WHERE { GROUP BY ?o { ?o :cost ?c } [ ?t := MAX(?c) ] }",
        lines(":o# :cost # .", 200),
        "?o :most 7",
    ),
    Pass.NAMED_PREDICATES: (
        "rdfs-core",
        lines("RULE { ?x :q# ?y } WHERE { ?x :knows ?z . ?z :r# ?y }", 5),
        ":knows rdfs:domain :Person ." + lines(":x :knows :n# . :n# :r0 :m# .", 200),
        ":x a ?c",
    ),
    Pass.GATES: ("owl-rl", "", ":x a :A ; :p :y .", ":x a ?c"),
    Pass.POSTPONING: (
        "owl-rl",
        "",
        KNOWS_A_STAR
        + HIERARCHY
        + ":C60 rdfs:subClassOf :Star . :x a :Fan ."
        + lines(":x :knows :n# . :n# a :C0 .", 200),
        ":x a ?c",
    ),
    Pass.OPENING: (
        "rdfs-core",
        "",
        HIERARCHY + lines(":n# :next :n% ; a :C0 .", 600) + lines(":D# rdfs:subClassOf :Top .", 10),
        "?x :next ?y NOT { ?y a :Top }",
    ),
}


@pytest.mark.parametrize("off", Pass)
def test_each_pass_halves_the_work_of_some_goal(off, solve):
    rows, work = solve(*GAINS[off])
    same, more = solve(*GAINS[off], ALL_PASSES - {off})
    assert rows == same != set()
    assert more >= 2 * work


# For a size: the user's rules, the data and the goal.
FAMILIES = {
    "a taxonomy": lambda n: (
        lines("RULE { ?x a :C% } WHERE { ?x a :C# }", n),
        ":x a :C0 .",
        f":x a :C{n}",
    ),
    "rules that share no plan": lambda n: (
        lines("RULE { ?x :w% ?z } WHERE { ?x :w# ?y SET(?z := ?y + 1) }", n),
        ":x :w0 0 .",
        f":x :w{n} ?w",
    ),
    "strata of NOT": lambda n: (
        lines("RULE { ?x a :C% } WHERE { ?x :p ?y NOT { ?x a :C# } }", n),
        ":x a :C0 ; :p :y .",
        f"?x a :C{n}",
    ),
    "strata of GROUP": lambda n: (
        lines("RULE { ?x :w% ?t } WHERE { GROUP BY ?x { ?x :w# ?w } [ ?t := SUM(?w) ] }", n),
        ":x :w0 1 .",
        f":x :w{n} ?w",
    ),
    "a game": lambda n: (GAME, lines(":n# :move :n% .", 4 * n + 1), ":n0 a :Win"),
    "a right recursion": lambda n: (ANCESTOR, lines(":n# :parent :n% .", 4 * n), ":n0 :above ?x"),
}


@pytest.mark.parametrize("beside", ["simple", "rdfs"])
@pytest.mark.parametrize("family", FAMILIES)
def test_work_is_linear(family, beside, solve):
    (_, little), (rows, much) = (solve(beside, *FAMILIES[family](size)) for size in (30, 120))
    assert rows
    assert much <= 6 * little


def test_a_rule_that_the_goal_does_not_reach_is_not_planned(solve):
    def work(count):
        others = lines("RULE { ?x :w% ?z } WHERE { ?x :w# ?y SET(?z := ?y + 1) }", count)
        return solve("simple", ANCESTOR + others, ":a :parent :b ; :w0 0 .", ":a :above ?x")

    assert work(10) == work(1_000)


@pytest.mark.parametrize("family", ["rules that share no plan", "a game"])
def test_materialize_applies_only_the_rules_that_a_round_concerns(family, monkeypatch):
    joins = counted(monkeypatch, (Joiner, "solve"), (Probe, "run"))

    def work(size):
        text, data, _ = FAMILIES[family](size)
        joins.clear()
        assert len(materialize(turtle(data), program(text))) > size
        return len(joins)

    assert work(120) <= 6 * work(30)


def test_a_closure_moves_its_sets_whole(solve):
    edges = " ".join(
        f":n{n} :parent :n{(n * 7 + k) % 100} ." for n in range(100) for k in (1, 2, 3)
    )
    rows, work = solve("simple", ANCESTOR, edges, "?a :above ?b")
    assert len(rows) == 100 * 100
    assert work <= 3 * len(rows)


RECURSIONS = {
    "right": "?a :parent ?b . ?b :above ?c",
    "left": "?a :above ?b . ?b :parent ?c",
    "double": "?a :above ?b . ?b :above ?c",
}


def recursion(side):
    return f"""RULE {{ ?a :above ?b }} WHERE {{ ?a :parent ?b }}
               RULE {{ ?a :above ?c }} WHERE {{ {RECURSIONS[side]} }}"""


@pytest.mark.parametrize("side", RECURSIONS)
def test_the_rounds_of_a_closure_do_not_grow_with_its_depth(side, solve, monkeypatch):
    rounds = counted(monkeypatch, (Table, "publish"))
    rows, _ = solve("simple", recursion(side), lines(":n# :parent :n% .", 300), "?a :above ?b")
    assert rows == {(EX[f"n{a}"], EX[f"n{b}"]) for a, b in combinations(range(301), 2)}
    assert len(rounds) < 15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("side", RECURSIONS)
def test_a_closure_whose_links_keep_coming(side, seed):
    dice = Random(seed)
    pairs = (dice.sample(range(150), 2) for _ in range(190))
    data = " ".join(f":n{a} :{dice.choice(['parent'] * 4 + ['ward'])} :n{b} ." for a, b in pairs)
    text = recursion(side) + "RULE { ?b :parent ?c } WHERE { ?a :above ?b . ?a :ward ?c }"
    graph, rules, pattern = turtle(data), program(text), (None, EX.above, None)
    expected = set(materialize(graph, rules).triples(pattern))
    assert len(expected) > 1_000
    assert set(Reasoner(graph, rules).triples(pattern)) == expected


def test_a_join_that_closes_a_cycle(solve):
    dice = Random(0)
    edges = {(dice.randrange(80), dice.randrange(80)) for _ in range(900)}
    text = "RULE { ?a :closes ?c } WHERE { ?a :e ?b . ?b :e ?c . ?c :e ?a }"
    rows, _ = solve(
        "simple", text, " ".join(f":n{a} :e :n{b} ." for a, b in edges), "?a :closes ?c"
    )
    closing = [(a, c) for c, a in edges if any({(a, b), (b, c)} <= edges for b in range(80))]
    assert rows == {(EX[f"n{a}"], EX[f"n{c}"]) for a, c in closing}


def test_many_keys_for_the_result_of_a_set_have_each_value_computed_once():
    calls = []

    def double(number):
        calls.append(number)
        return number.toPython() * 2

    rules = program("RULE { ?x :twice ?t } WHERE { ?x :n ?n SET(?t := :double(?n)) }")
    graph = turtle(lines(":x# :n # . :list :has # .", 200))
    reasoner = Reasoner(graph, rules.with_functions({EX.double: double}), max_computed=0)
    assert len(reasoner.query(":list :has ?t . ?x :twice ?t", {"": str(EX)})) == 100
    assert len(calls) == 200


def test_a_not_within_a_not_can_be_undefined():
    text = "RULE { ?x a :Odd } WHERE { ?x :p ?y NOT { ?x :p ?z NOT { ?z a :Odd } } }"
    with pytest.raises(UndefinedError):
        list(Reasoner(turtle(":a :p :a ."), program(text)).triples((None, None, EX.Odd)))


@pytest.mark.parametrize("chainer", [Reasoner, materialize])
def test_a_timeout_stops_the_compiling_of_rules(chainer, monkeypatch):
    text, data, _ = FAMILIES["rules that share no plan"](200)
    graph, rules = turtle(data), program(text)
    lowered = counted(monkeypatch, (Lowering, "add"))

    def check(deadline):
        if deadline.at is not None and len(lowered) >= 50:
            raise QueryTimeoutError("time is up")

    monkeypatch.setattr(Deadline, "check", check)
    with pytest.raises(QueryTimeoutError):
        list(chainer(graph, rules, timeout=60).triples((EX.x, EX.w1, None)))
    assert len(lowered) == 50
