"""The data sets, each with its questions. Every system loads one and the same N-Triples file."""

from __future__ import annotations

import gzip
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rdflib import Graph

from benchmarks import campus
from benchmarks.questions import RDF_TYPE, Goal, Question

STREAM_LENGTH = 200

ONTOLOGIES = {
    "brick-1.4": "Brick 1.4",
    "brick-1.1": "Brick 1.1",
    "ro": "Relation Ontology",
    "owl2bench": "OWL2Bench",
    "qudt": "QUDT",
    "wordnet-classes": "WordNet as classes",
    "wordnet-skos": "WordNet as SKOS",
    "galen": "GALEN",
}

_UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
_CHAIN = "http://example.org/chain#"
_BRICK = {
    "brick": "https://brickschema.org/schema/Brick#",
    "soda": "https://brickschema.org/schema/1.0.2/building_example#",
}
_BRICK_COUNTS = {"Sensor": 502, "Point": 921, "Equipment": 258, "Location": 494}
_CAMPUS_QUERIES = {
    "seminar": "?x a :Student . ?x :attends data:d0/seminar0",
    "professors": "?x a :Professor . ?x :employedBy data:d0 . ?x :name ?n . ?x :email ?e",
    "members": "?x a :Person . ?x :belongsTo data:d0",
    "students": "?x a :Student",
    "mailing-list": "?x a :Student . ?x :belongsTo ?d . ?d :partOf data:u0 . ?x :email ?e",
    "stayed-on": "?x a :Postgraduate . ?x :belongsTo ?d . ?d :partOf ?u . ?x :graduatedFrom ?u",
    "own-seminar": "?x :supervisor ?p . ?p :teaches ?c . ?c a :Course . ?x :attends ?c",
    "labs": "?x a :Lab . ?x :partOf data:u0",
    "heads": "?x a :Head . ?x :belongsTo ?d . ?d :partOf data:u0",
    "graduates": "?x a :Person . data:u0 :hasGraduate ?x",
    "teachers": "data:d0/postgraduate0 :taughtBy ?t . ?t :name ?n",
}


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    family: str
    """Data sets of one family differ only in size."""
    lines: Callable[[], Iterator[str]]
    questions: Sequence[Question]
    depth: int = 0
    """Of a chain, whose closure grows with the square of it."""

    def write(self, path: Path) -> int:
        """Write the file, and return the number of triples."""
        count = 0
        with path.open("w", encoding="utf-8", newline="\n") as file:
            for line in self.lines():
                file.write(line)
                count += 1
        return count


def generated(departments: int, seed: int) -> Dataset:
    def lines() -> Iterator[str]:
        yield from _converted(campus.ONTOLOGY, "turtle")
        yield from campus.generate(departments, seed)

    prefixes = {"": campus.VOCABULARY, "data": campus.DATA}
    students = [
        f"<{campus.DATA}d{department}/postgraduate{number}>"
        for department in range(min(departments, STREAM_LENGTH // campus.POSTGRADUATES))
        for number in range(campus.POSTGRADUATES)
    ]
    questions = _university_questions(students, campus.VOCABULARY, {})
    for name, text in _CAMPUS_QUERIES.items():
        questions.append(Question(name, f"Query {name}", "queries", (Goal.parse(text, prefixes),)))
    return Dataset(f"campus{departments}", f"Campus({departments})", "campus", lines, questions)


def lubm(folder: Path, universities: int) -> Dataset:
    name = f"lubm{universities}"

    def lines() -> Iterator[str]:
        yield from _converted(folder / "univ-bench.owl", "xml")
        with gzip.open(folder / f"{name}.nt.gz", "rt", encoding="utf-8") as file:
            yield from file

    known = json.loads((folder / "answers.json").read_text(encoding="utf-8"))[name]
    students = [
        f"<http://www.Department{number % 10}.University0.edu/GraduateStudent{number // 10}>"
        for number in range(STREAM_LENGTH)
    ]
    persons = dict.fromkeys(["rdfs", "owl-rl"], known["instances_of_Person"])
    questions = _university_questions(students, _UB, persons)
    for path in sorted((folder / "queries").glob("*.rq")):
        goal = Goal.from_sparql(path.read_text(encoding="utf-8"))
        counts = {rules: known[rules][path.stem] for rules in ("rdfs", "owl-rl") if rules in known}
        label = f"Query {int(path.stem[1:])}"
        questions.append(Question(path.stem, label, "queries", (goal,), expected=counts))
    return Dataset(name, f"LUBM({universities})", "lubm", lines, questions)


def brick(folder: Path) -> Dataset:
    def lines() -> Iterator[str]:
        yield from _converted(folder / "Brick-1.4.ttl.gz", "turtle")
        yield from _converted(folder / "soda_brick.ttl", "turtle")

    ask = partial(_question, _BRICK)
    questions = [
        ask("point", "Types of one air handler", "point", "soda:ahu_A1 a ?c"),
        ask("describe", "`(s ? ?)` of an air handler", "describe", "soda:ahu_A1 ?p ?o"),
        ask("describe-box", "`(s ? ?)` of a VAV box", "describe", "soda:vav_C180 ?p ?o"),
    ]
    for kind, count in _BRICK_COUNTS.items():
        questions.append(ask(kind, f"All `{kind}`", "extent", f"?x a brick:{kind}", rdfs=count))
    return Dataset("brick", "Brick", "brick", lines, questions)


def ontologies(folder: Path) -> dict[str, Dataset]:
    """The real ontologies that a folder's races.json lists, each with its goals."""
    plan = json.loads((folder / "races.json").read_text(encoding="utf-8"))
    prefixes = {name: str(iri) for name, iri in Graph().namespaces()} | plan["prefixes"]
    races = (race for race in plan["races"] if race["name"] in ONTOLOGIES)
    return {race["name"]: _ontology(folder, race, prefixes) for race in races}


def _ontology(folder: Path, race: Mapping[str, Any], prefixes: Mapping[str, str]) -> Dataset:
    def lines() -> Iterator[str]:
        for name in race["files"]:
            if name.endswith(".nt.gz"):
                with gzip.open(folder / name, "rt", encoding="utf-8") as file:
                    yield from file
            else:
                yield from _converted(folder / name, "xml" if ".owl" in name else "turtle")

    questions = []
    for workload, goals in ("point", race["point"]), ("extent", race["wide"]):
        for number, goal in enumerate(goal for goal in goals if "?" in goal):
            words = [
                f"?{at}" if word == "?" else word
                for at, word in zip("spo", goal.split(), strict=True)
            ]
            name = workload + str(number or "")
            questions.append(_question(prefixes, name, f"`{goal}`", workload, " ".join(words)))
    return Dataset(race["name"], ONTOLOGIES[race["name"]], "ontology", lines, questions)


def chain(depth: int) -> Dataset:
    """A class hierarchy `depth` deep with one instance at its foot, and a line of parents."""

    def lines() -> Iterator[str]:
        subclass = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
        yield f"<{_CHAIN}x> {RDF_TYPE} <{_CHAIN}C0> .\n"
        for level in range(depth - 1):
            yield f"<{_CHAIN}C{level}> {subclass} <{_CHAIN}C{level + 1}> .\n"
            yield f"<{_CHAIN}p{level}> <{_CHAIN}parent> <{_CHAIN}p{level + 1}> .\n"

    ask = partial(_question, {"": _CHAIN})
    top = depth - 1
    questions = [
        ask("point", "Types of the instance", "point", ":x a ?c", rdfs=depth),
        ask("extent", "Instances of the top class", "extent", f"?x a :C{top}", rdfs=1),
        ask("up", "Ancestors of the first", "own-rule", ":p0 :ancestor ?x", ancestor=top),
        ask("down", "Descendants of the last", "own-rule", f"?x :ancestor :p{top}", ancestor=top),
    ]
    return Dataset(f"chain{depth}", f"Chain({depth:,})", "chain", lines, questions, depth)


def _university_questions(
    students: Sequence[str], vocabulary: str, persons: Mapping[str, int]
) -> list[Question]:
    ask = partial(_question, {"": vocabulary})
    types = tuple(Goal(((student, RDF_TYPE, "?c"),)) for student in students)
    promotion = (students[0], RDF_TYPE, f"<{vocabulary}Lecturer>")
    return [
        Question("point", "Types of one student", "point", types[:1]),
        ask("describe", "`(s ? ?)` of one student", "describe", f"{students[0]} ?p ?o"),
        Question("stream", f"Types of {len(types)} students in turn", "stream", types),
        ask("extent", "All `Person`", "extent", "?x a :Person", **persons),
        Question("edit", "An edit, then the types of one student", "edit", types[:1], promotion),
        ask("dump", "The full dump `(? ? ?)`", "dump", "?s ?p ?o"),
    ]


def _question(
    prefixes: Mapping[str, str], name: str, label: str, workload: str, text: str, **expected: int
) -> Question:
    return Question(name, label, workload, (Goal.parse(text, prefixes),), expected=expected)


def _converted(path: Path, format: str) -> list[str]:
    content = path.read_bytes()
    if path.suffix == ".gz":
        content = gzip.decompress(content)
    text = Graph().parse(data=content, format=format).serialize(format="nt")
    return sorted(line + "\n" for line in text.split("\n") if line)
