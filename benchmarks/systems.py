"""The systems under test, behind one interface.

Each imports its library when it is built, so that a process holds no other system's memory.
"""

from __future__ import annotations

import resource
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from importlib import import_module, metadata
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from benchmarks.answers import BLANK, literal_text
from benchmarks.questions import Atom, Goal

OWN_RULE = Path(__file__).with_name("ancestor.srl")


class System:
    name: ClassVar[str]
    forward: ClassVar[bool] = False
    """Whether `prepare` builds the closure, which all questions then share."""
    distribution: ClassVar[str] = "backchain"
    cap: ClassVar[float] = 120
    """Seconds that one step may take."""

    def __init__(self, rules: str, resources: ExitStack) -> None:
        self.rules = rules
        self.resources = resources

    @classmethod
    def version(cls) -> str | None:
        """None when the system is not installed."""
        try:
            return metadata.version(cls.distribution)
        except metadata.PackageNotFoundError:
            return None

    def load(self, path: Path) -> None:
        raise NotImplementedError

    def read_rules(self) -> None:
        """What a process does once before it can reason."""

    def prepare(self) -> None:
        """From loaded data to being ready for a goal, with nothing left of earlier goals."""

    def release(self) -> None:
        """Drop what earlier goals left, so that freeing it is not timed."""

    def ask(self, goal: Goal) -> Iterable[Any]:
        raise NotImplementedError

    def edit(self, triple: Atom, *, add: bool) -> None:
        """Change the data, and be ready for a goal again."""
        raise NotImplementedError

    def texts(self, rows: list[Any], goal: Goal) -> Iterable[Sequence[str]]:
        """The rows of the last answer, as `answers.summarize` takes them."""
        from rdflib import BNode, Literal

        def text(term: Any) -> str:
            if isinstance(term, Literal):
                return literal_text(str(term), term.language, term.datatype)
            return BLANK if isinstance(term, BNode) else f"<{term}>"

        return ([text(term) for term in row] for row in rows)

    def counters(self) -> dict[str, int]:
        """The work behind the last answer."""
        return {}

    def peak_bytes(self) -> int | None:
        if (peak := high_water_mark("self")) is not None:
            return peak
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def high_water_mark(process: int | str) -> int | None:
    """Peak resident bytes on Linux, where getrusage would start from the parent's peak."""
    try:
        status = Path(f"/proc/{process}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024
    except (OSError, IndexError):
        return None


class Backchain(System):
    name = "backchain"

    def __init__(self, rules: str, resources: ExitStack) -> None:
        super().__init__(rules, resources)
        from backchain import Reasoner, RuleSet, load

        self.Reasoner, self.RuleSet, self.load_files = Reasoner, RuleSet, load

    def load(self, path: Path) -> None:
        self.graph = self.load_files(path)

    def read_rules(self) -> None:
        own = self.rules == OWN_RULE.stem
        self.rule_set = (
            self.RuleSet.from_file(OWN_RULE) if own else self.RuleSet.builtin(self.rules)
        )

    def prepare(self) -> None:
        self.reasoner = self.Reasoner(self.graph, self.rule_set)

    def release(self) -> None:
        self.reasoner = None

    def ask(self, goal: Goal) -> Iterable[Any]:
        if len(goal.atoms) == 1 and len(goal.variables) == 3:
            return self.reasoner.triples((None, None, None))
        return self.reasoner.query(goal.pattern)

    def edit(self, triple: Atom, *, add: bool) -> None:
        from rdflib import URIRef

        change = self.graph.add if add else self.graph.remove
        change(tuple(URIRef(term[1:-1]) for term in triple))

    def counters(self) -> dict[str, int]:
        stats = self.reasoner.stats
        return {"tables": stats.tables, "answers": stats.answers, "facts_read": stats.facts_read}


class BackchainSparql(Backchain):
    name = "backchain-sparql"

    def ask(self, goal: Goal) -> Iterable[Any]:
        return self.reasoner.sparql(goal.sparql)


class BackchainEndpoint(Backchain):
    """The data stays in an Oxigraph server on loopback. Loading is the server's."""

    name = "backchain-endpoint"
    distribution = "oxigraph"

    def load(self, path: Path) -> None:
        from backchain import Endpoint
        from benchmarks.oxigraph_server import oxigraph_server

        self.url = self.resources.enter_context(oxigraph_server(path))
        self.Endpoint = Endpoint

    def prepare(self) -> None:
        self.graph = self.resources.enter_context(self.Endpoint(self.url))
        super().prepare()

    def counters(self) -> dict[str, int]:
        stats = self.graph.stats
        return {
            "requests": stats.requests,
            "pages": stats.pages,
            "sent": stats.bytes_sent,
            "received": stats.bytes_received,
        }


class _Closure(Backchain):
    """A forward chainer that fills an rdflib Graph. backchain then joins on it with no rules,
    since rdflib's SPARQL engine would add minutes that are no fault of the chainer's."""

    forward = True

    def read_rules(self) -> None:
        self.no_rules = self.RuleSet.builtin("simple")

    def prepare(self) -> None:
        self.closure = self.close()
        self.release()

    def release(self) -> None:
        self.reasoner = self.Reasoner(self.closure, self.no_rules)

    def close(self) -> Any:
        raise NotImplementedError

    def ask(self, goal: Goal) -> Iterable[Any]:
        """One triple pattern is a plain lookup in the graph."""
        from rdflib.util import from_n3

        if len(goal.atoms) > 1:
            return super().ask(goal)
        (atom,) = goal.atoms
        found = self.closure.triples(tuple(None if t[0] == "?" else from_n3(t) for t in atom))
        places = [atom.index(variable) for variable in goal.variables]
        if len(places) == 3:
            return found
        return (
            zip(map(itemgetter(*places), found))
            if len(places) == 1
            else map(itemgetter(*places), found)
        )

    def counters(self) -> dict[str, int]:
        return {}


class Materialize(_Closure):
    name = "materialize"

    def read_rules(self) -> None:
        Backchain.read_rules(self)
        super().read_rules()
        self.materialize = import_module("backchain").materialize

    def close(self) -> Any:
        return self.materialize(self.graph, self.rule_set)

    def edit(self, triple: Atom, *, add: bool) -> None:
        super().edit(triple, add=add)
        self.prepare()


class Owlrl(_Closure):
    name = distribution = "owlrl"
    cap = 150

    def load(self, path: Path) -> None:
        from rdflib import Graph

        self.graph = Graph().parse(path, format="nt")

    def read_rules(self) -> None:
        super().read_rules()
        self.owlrl = import_module("owlrl")

    def close(self) -> Any:
        semantics = (
            self.owlrl.RDFS_Semantics if self.rules == "rdfs" else self.owlrl.OWLRL_Semantics
        )
        self.owlrl.DeductiveClosure(semantics).expand(self.graph)
        return self.graph


class Reasonable(_Closure):
    name = distribution = "reasonable"
    cap = 20

    def load(self, path: Path) -> None:
        self.engine = import_module("reasonable").PyReasoner()
        folder = self.resources.enter_context(TemporaryDirectory())
        turtle = Path(folder, "data.ttl")  # it goes by the extension, and N-Triples is Turtle
        turtle.symlink_to(path)
        self.engine.load_file(str(turtle))

    def close(self) -> Any:
        from rdflib import Graph

        graph = Graph()
        for triple in self.engine.reason():
            graph.add(triple)
        return graph


class Sparq(System):
    """Its rows stay its own objects: turning them into rdflib terms is not charged to it."""

    name = distribution = "sparq-rdf"
    forward = True

    def __init__(self, rules: str, resources: ExitStack) -> None:
        super().__init__(rules, resources)
        self.sparq = import_module("sparq")

    def load(self, path: Path) -> None:
        self.graph = self.sparq.Graph.load(path)

    def prepare(self) -> None:
        self.graph.reason("rdfs" if self.rules == "rdfs" else "owl")

    def ask(self, goal: Goal) -> Iterable[Any]:
        return self.graph.query(goal.sparql).rows

    def texts(self, rows: list[Any], goal: Goal) -> Iterator[Sequence[str]]:
        def text(term: Any) -> str:
            if term.kind == "literal":
                return literal_text(term.value, term.language, term.datatype)
            return BLANK if term.kind == "bnode" else f"<{term.value}>"

        names = [variable[1:] for variable in goal.variables]
        return ([text(row[name]) for name in names] for row in rows)


class Rdflib(System):
    """rdflib's parser and default store: a yardstick for loading, which answers nothing."""

    name = distribution = "rdflib"

    def __init__(self, rules: str, resources: ExitStack) -> None:
        super().__init__(rules, resources)
        self.graph = import_module("rdflib").Graph()

    def load(self, path: Path) -> None:
        self.graph.parse(path, format="nt")
