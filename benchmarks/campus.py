"""A seeded generator of university-style data, about a thousand triples a department.

Each department has a random stream of its own, so a small data set is the start of a larger one
and a question about one student has the same answer at every size.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from random import Random

ONTOLOGY = Path(__file__).with_name("campus.ttl")
VOCABULARY = "http://example.org/campus#"
DATA = "http://example.org/campus/"
DEPARTMENTS_PER_UNIVERSITY = 10
POSTGRADUATES = 25

_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_RANKS = ["Lecturer", "JuniorProfessor", "SeniorProfessor"]


def generate(departments: int, seed: int = 0) -> Iterator[str]:
    """Lines of N-Triples, without the ontology."""
    for number in range(departments):
        if number % DEPARTMENTS_PER_UNIVERSITY == 0:
            yield from _named(_university(number // DEPARTMENTS_PER_UNIVERSITY), "University")
        yield from _Department(number, Random(f"{seed}/{number}")).lines()


def _university(number: int) -> str:
    return f"<{DATA}u{number}>"


def _link(subject: str, predicate: str, value: str) -> str:
    return f"{subject} <{VOCABULARY}{predicate}> {value} .\n"


def _named(subject: str, kind: str) -> Iterator[str]:
    yield f"{subject} {_TYPE} <{VOCABULARY}{kind}> .\n"
    yield _link(subject, "name", f'"{kind} {subject[len(DATA) + 1 : -1]}"')


class _Department:
    def __init__(self, number: int, random: Random) -> None:
        self.random = random
        self.iri = f"<{DATA}d{number}>"
        self.university = number // DEPARTMENTS_PER_UNIVERSITY
        self.professors = self._some("professor", random.randint(5, 7))
        self.academics = self.professors + self._some("lecturer", random.randint(2, 4))
        self.lectures = self._some("lecture", random.randint(10, 14))
        self.seminars = self._some("seminar", random.randint(5, 7))
        self.postgraduates = self._some("postgraduate", POSTGRADUATES)

    def lines(self) -> Iterator[str]:
        yield from self._organization()
        yield from self._staff()
        yield from self._courses()
        yield from self._undergraduates()
        yield from self._postgraduates()
        yield from self._publications()

    def _some(self, stem: str, count: int) -> list[str]:
        return [f"{self.iri[:-1]}/{stem}{number}>" for number in range(count)]

    def _person(self, person: str, kind: str, tie: str) -> Iterator[str]:
        yield from _named(person, kind)
        yield _link(person, tie, self.iri)
        mailbox = person[len(DATA) + 1 : -1].replace("/", ".")
        yield _link(person, "email", f'"{mailbox}@example.org"')

    def _some_university(self) -> str:
        return _university(self.random.randint(0, self.university + 3))

    def _organization(self) -> Iterator[str]:
        yield from _named(self.iri, "Department")
        yield _link(self.iri, "partOf", _university(self.university))
        for lab in self._some("lab", self.random.randint(2, 5)):
            yield from _named(lab, "Lab")
            yield _link(lab, "partOf", self.iri)

    def _staff(self) -> Iterator[str]:
        for index, academic in enumerate(self.academics):
            rank = self.random.choice(_RANKS[1:]) if academic in self.professors else _RANKS[0]
            yield from self._person(academic, rank, "employedBy" if index else "leads")
            yield _link(academic, "doctorateFrom", self._some_university())
            if index:
                yield _link(academic, "worksWith", self.random.choice(self.academics[:index]))
        for technician in self._some("technician", self.random.randint(1, 3)):
            yield from self._person(technician, "Technician", "employedBy")

    def _courses(self) -> Iterator[str]:
        for kind, courses in (("Lecture", self.lectures), ("Seminar", self.seminars)):
            for course in courses:
                yield from _named(course, kind)
                yield _link(self.random.choice(self.academics), "teaches", course)

    def _undergraduates(self) -> Iterator[str]:
        for student in self._some("undergraduate", self.random.randint(65, 85)):
            yield from self._person(student, "Undergraduate", "enrolledIn")
            for lecture in self.random.sample(self.lectures, self.random.randint(2, 4)):
                yield _link(student, "attends", lecture)

    def _postgraduates(self) -> Iterator[str]:
        for index, student in enumerate(self.postgraduates):
            kind = self.random.choice(["Postgraduate", "DoctoralStudent"])
            yield from self._person(student, kind, "enrolledIn")
            yield _link(student, "graduatedFrom", self._some_university())
            yield _link(student, "supervisor", self.random.choice(self.professors))
            for seminar in self.random.sample(self.seminars, self.random.randint(1, 3)):
                yield _link(student, "attends", seminar)
            if index % 4 == 0:
                yield _link(student, "tutors", self.random.choice(self.lectures))

    def _publications(self) -> Iterator[str]:
        for publication in self._some("publication", self.random.randint(25, 35)):
            yield from _named(publication, self.random.choice(["Article", "Article", "Book"]))
            yield _link(publication, "author", self.random.choice(self.academics))
            for student in self.random.sample(self.postgraduates, self.random.randint(0, 2)):
                yield _link(publication, "author", student)
