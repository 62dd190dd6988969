"""The report on a missing triple, made as one query."""

from __future__ import annotations

from collections.abc import Mapping

from backchain.collector import collector_paused
from backchain.engine.patterns import can_be_legal
from backchain.engine.session import Engine
from backchain.errors import QueryTimeoutError, SourceError
from backchain.limits import Deadline, governed_by
from backchain.rules.model import Atom, Triple
from backchain.semantics.why_not.inquiry import Inquiry
from backchain.semantics.why_not.writer import ReportWriter

_ATTEMPTS = 20


class WhyNot:
    """Why a triple is not entailed. `str()` gives the report."""

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__  # so that a prompt or a notebook shows it


def why_not(
    engine: Engine,
    triple: Triple,
    prefixes: Mapping[str, str],
    *,
    generalized: bool,
    deadline: Deadline | None = None,
) -> WhyNot | None:
    """The report on a triple, or None if it is entailed. It is of one state of the data."""
    deadline, triple = deadline or engine.begin(), engine.canonical(triple)
    for _ in range(_ATTEMPTS):
        version = engine.source.version()
        try:
            with governed_by(deadline), collector_paused():
                inquiry = Inquiry(engine, prefixes, deadline)
                report = _report(inquiry, triple, generalized=generalized)
        except Exception as error:
            if isinstance(error, QueryTimeoutError) or engine.source.version() == version:
                raise
        else:
            if engine.source.version() == version:
                return report
    raise SourceError(f"the data changed during each of {_ATTEMPTS} attempts at the report")


def _report(inquiry: Inquiry, triple: Triple, *, generalized: bool) -> WhyNot | None:
    holds = inquiry.engine.ask(triple, generalized=True, deadline=inquiry.deadline)
    is_allowed = generalized or can_be_legal(triple)
    if holds and is_allowed:
        return None
    return WhyNot(ReportWriter(inquiry).report(Atom(triple), holds=holds, is_allowed=is_allowed))
