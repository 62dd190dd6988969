"""SPARQL Update. WHERE reads the entailed graph, and the changes go to the asserted triples."""

from __future__ import annotations

from collections.abc import Sequence

from rdflib.term import Variable

from backchain.errors import Position, QueryError, SourceError
from backchain.graph.edits import Editor, editing
from backchain.rules.model import Triple
from backchain.sparql import federation
from backchain.sparql import update_algebra as u
from backchain.sparql.algebra import Query
from backchain.sparql.datasets import Data, Graphs
from backchain.sparql.evaluation.evaluator import Evaluation, bounded_depth
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.evaluation.templates import filled
from backchain.sparql.options import Options, is_text
from backchain.sparql.solution_tables import Budget, SolutionTable


def run_update(data: Data, update: object, options: Options, budget: Budget) -> None:
    """Applies all the steps of an update, or none. It is text or was prepared by rdflib."""
    with bounded_depth(), editing(data, lambda: options.prefixes) as editor:
        run = _Run(data, editor, options, budget)
        for step in _read(update, data, options, budget):
            run.apply(step)


def _read(update: object, data: Data, options: Options, budget: Budget) -> list[u.UpdateStep]:
    if is_text(update):
        from backchain.sparql.syntax.update_parser import parse_update
        from backchain.sparql.texts import read_text

        return read_text(parse_update, update, options, data.matcher, budget)
    from backchain.sparql.syntax.prepared_updates import translate_update

    return translate_update(update)


class _Run:
    def __init__(self, data: Data, editor: Editor, options: Options, budget: Budget) -> None:
        self._data = data
        self._editor = editor
        self._options = options
        self._budget = budget

    def apply(self, step: u.UpdateStep) -> None:
        match step:
            case u.InsertData():
                self._editor.add(self._ground(step.triples))
            case u.DeleteData():
                self._editor.remove(self._ground(step.triples))
            case u.Modify():
                self._modify(step)
            case u.Clear() if not (step.all_graphs and self._is_dataset()):
                self._editor.discard([(None, None, None)])
            case u.Load():
                self._load(step)
            case _:
                raise _names_a_graph(step.position)

    def _is_dataset(self) -> bool:
        return self._data.asserted is not None and self._data.asserted.context_aware

    def _ground(self, triples: Sequence[Triple]) -> list[Triple]:
        table = self._options.initial_table() or SolutionTable((), [()])
        for term in (term for triple in triples for term in triple):
            if isinstance(term, Variable) and term not in table.columns:
                raise u.variable_in_data(term)
        ground = list(filled(triples, table, self._budget))
        if len(ground) < len(triples):
            raise QueryError("a literal cannot be the subject or the predicate of a triple")
        return ground

    def _modify(self, step: u.Modify) -> None:
        query, budget = Query("SELECT", step.where), self._budget
        graphs = Graphs(self._data, query, self._options.allow_network, budget)
        functions = QueryFunctions(step.base, self._options.view, budget)
        evaluation = Evaluation(graphs, self._options.initial_table(), functions, budget)
        table = budget.held(evaluation.solutions(query.pattern))
        self._editor.discard(filled(step.deleted, table, budget))
        self._editor.add(filled(step.inserted, table, budget))

    def _load(self, step: u.Load) -> None:
        if not self._options.allow_network:
            raise federation.refusal("LOAD", step.iri)
        try:
            self._editor.add(federation.fetch_graph(step.iri, self._budget.deadline))
        except SourceError:
            if not step.silent:
                raise


def _names_a_graph(position: Position | None) -> QueryError:
    return QueryError(
        "an update through the reasoner cannot name a graph",
        position,
        "Update the dataset itself: the reasoner follows it.",
    )
