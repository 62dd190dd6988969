"""What the systems are asked, in a form that each can translate."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

Atom = tuple[str, str, str]
"""Three terms as N-Triples writes them, or variables."""

RDF_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

_TOKEN = re.compile(r"<[^>]*>|\?\w+|\w*:[\w/]+|\ba\b")


@dataclass(frozen=True)
class Goal:
    """A basic graph pattern. Every variable is selected."""

    atoms: tuple[Atom, ...]

    @classmethod
    def parse(cls, text: str, prefixes: Mapping[str, str]) -> Goal:
        """Read whole triple patterns of IRIs, prefixed names and variables."""
        terms = [_expand(token, prefixes) for token in _TOKEN.findall(text)]
        return cls(tuple(zip(terms[0::3], terms[1::3], terms[2::3], strict=True)))

    @classmethod
    def from_sparql(cls, query: str) -> Goal:
        prefixes = dict(re.findall(r"PREFIX\s+(\w*):\s*<([^>]*)>", query))
        return cls.parse(query[query.index("{") :], prefixes)

    @property
    def variables(self) -> list[str]:
        terms = (term for atom in self.atoms for term in atom)
        return list(dict.fromkeys(term for term in terms if term.startswith("?")))

    @property
    def pattern(self) -> str:
        return " . ".join(" ".join(atom) for atom in self.atoms)

    @property
    def sparql(self) -> str:
        return f"SELECT {' '.join(self.variables)} WHERE {{ {self.pattern} }}"


@dataclass(frozen=True)
class Question:
    name: str
    label: str
    workload: str
    goals: tuple[Goal, ...]
    """One goal, or in the `stream` workload many to be asked in turn."""
    edit: Atom | None = None
    """In the `edit` workload, a triple to add before the goal and then to remove before it."""
    expected: Mapping[str, int] = field(default_factory=dict)
    """For each rule set where it is known, the number of rows, trivial ones aside."""


def _expand(token: str, prefixes: Mapping[str, str]) -> str:
    if token == "a":
        return RDF_TYPE
    if token[0] in "<?":
        return token
    prefix, local = token.split(":")
    return f"<{prefixes[prefix]}{local}>"
