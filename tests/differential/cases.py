"""The kinds of graph and program that are compared, and how many of each."""

import os
from functools import wraps

from hypothesis import given, reject, settings
from hypothesis import strategies as st

from backchain.engine import tuning
from backchain.sources.compact.store import CompactStore
from tests import naive
from tests import strategies as some

CAMPAIGN = int(os.environ.get("BACKCHAIN_CAMPAIGN", "0"))
"""Set it to run about that many new random examples of each test, in place of the seeded few."""

KINDS = {
    "rdfs": (some.rdfs_graphs(), some.builtin_programs()),
    "owl-rl": (some.owl_graphs(), some.builtin_programs(("owl-rl",))),
    "custom": (some.plain_graphs(), some.custom_programs()),
    "hierarchies": (some.sparse_graphs(), some.walking_programs()),
    "custom beside rdfs-core": (
        some.rdfs_graphs(),
        some.custom_programs(builtin=("rdfs-core",), schema=True, max_rules=3),
    ),
    "expressions": (some.plain_graphs(), some.custom_programs(expressions=True)),
    "negation": (some.plain_graphs(), some.custom_programs(expressions=True, negation=True)),
    "negation beside rdfs-core": (
        some.rdfs_graphs(),
        some.custom_programs(builtin=("rdfs-core",), schema=True, negation=True, max_rules=3),
    ),
    "groups": (some.sparse_graphs(), some.custom_programs(max_rules=4, groups=True)),
    "groups and negation": (
        some.plain_graphs(10),
        some.custom_programs(max_rules=3, groups=True, expressions=True, negation=True),
    ),
    "groups beside rdfs-core": (
        some.rdfs_graphs(),
        some.custom_programs(builtin=("rdfs-core",), schema=True, groups=True, max_rules=2),
    ),
    "new nodes and GROUND": (
        some.plain_graphs(10),
        some.custom_programs(max_rules=4, new_nodes=True, ground=True, negation=True),
    ),
}

_COST = {"rdfs": 4, "owl-rl": 8, "custom beside rdfs-core": 2, "negation beside rdfs-core": 2}
_COST |= {kind: 2 for kind in KINDS if "groups" in kind}

stores = st.sampled_from(["memory", "compact"])


def graph_on(store, triples):
    return some.graph_of(triples, CompactStore() if store == "compact" else "default")


def lower_thresholds(monkeypatch):
    """Sends tiny cases down the paths that large data and long bodies take."""
    sizes = {"SMALL_SET": 1, "CHUNK": 2, "PARTS_BETWEEN_PAUSES": 2, "RULES_PER_TEMPLATE": 1}
    sizes |= {"TERMS_AT_ONCE": 2, "FEW_NAMED": 0, "DEEP": 0, "REUSE": 0}
    costs = {"OFFER": 64, "INDEXING": 0, "TERM": 0, "INSTANCE": 1, "CALL": 32, "PREDICATES": 0}
    for name, value in (sizes | costs).items():
        monkeypatch.setattr(tuning, name, value)


class Distant:
    """A source, or its reader, that has the resolver save up lookups as it does for an endpoint."""

    remote = True

    def __init__(self, local):
        self._local = local

    def __getattr__(self, name):
        return getattr(self._local, name)

    def open(self):
        return Distant(self._local.open())


def examples(count, cost=1):
    return settings(max_examples=(CAMPAIGN or count) // cost, derandomize=not CAMPAIGN)


def if_defined(check):
    """The check, for only those examples to which the naive evaluator gives a meaning."""

    @wraps(check)
    def test(*args, **kwargs):
        try:
            check(*args, **kwargs)
        except naive.NoModel:
            reject()

    return test


def check_kind(kind, count, check, **more):
    """Calls `check(triples, program, store, **more)` on examples of one kind."""
    graphs, programs = KINDS[kind]
    test = given(triples=graphs, program=programs, store=stores, **more)(if_defined(check))
    examples(count, _COST.get(kind, 1))(test)()
