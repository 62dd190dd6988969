"""SPARQL Update. WHERE reads the entailed graph, and the changes go to the asserted triples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import Update as PreparedUpdate
from rdflib.term import BNode, Variable

from backchain.errors import QueryError, SourceError
from backchain.graph.edits import Editor, editing
from backchain.rules.model import Triple
from backchain.sparql import federation
from backchain.sparql.algebra import Query
from backchain.sparql.datasets import Data, Graphs
from backchain.sparql.evaluation.evaluator import Evaluation
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.queries import Options, bounded_depth, filled, initial_table, text_of
from backchain.sparql.solution_tables import Budget, SolutionTable
from backchain.sparql.syntax.parsing import Parser
from backchain.sparql.syntax.translation import Translator


def run_update(data: Data, update: object, options: Options, budget: Budget) -> None:
    with bounded_depth(), editing(data, lambda: options.prefixes) as editor:
        operations, base = _read(update, data, options, budget)
        run = _Run(data, editor, options, base, budget)
        for operation in operations:
            run.apply(operation)


def _read(update: object, data: Data, options: Options, budget: Budget) -> tuple[list[Any], str]:
    if isinstance(update, PreparedUpdate):
        return update.algebra, update.prologue.base or ""
    arguments = (text_of(update), options.name, options.prefixes, options.base)
    parser = Parser(*arguments)
    operations = parser.update(budget.deadline)
    if parser.respelled and (found := data.matcher.in_the_data(parser.respelled, budget)):
        operations = Parser(*arguments, found).update(budget.deadline)
    return operations, parser.base


class _Run:
    def __init__(
        self, data: Data, editor: Editor, options: Options, base: str, budget: Budget
    ) -> None:
        self._data = data
        self._editor = editor
        self._options = options
        self._base = base
        self._budget = budget

    def apply(self, operation: CompValue) -> None:
        match operation.name:
            case "InsertData":
                self._editor.add(self._ground(_template(operation)))
            case "DeleteData":
                self._editor.remove(self._ground(_deletion(operation)))
            case "DeleteWhere":
                triples = _deletion(operation)
                self._modify(CompValue("BGP", triples=triples), triples, ())
            case "Modify" if not (operation.withClause or operation.using):
                deleted, inserted = _deletion(operation.delete), _template(operation.insert)
                self._modify(operation.where, deleted, inserted)
            case "Clear" | "Drop" if operation.graphiri == "DEFAULT":
                self._editor.discard([(None, None, None)])
            case "Clear" | "Drop" if operation.graphiri == "ALL" and not self._is_dataset():
                self._editor.discard([(None, None, None)])
            case "Load" if not operation.graphiri:
                self._load(operation)
            case _:
                raise _names_a_graph()

    def _is_dataset(self) -> bool:
        return self._data.asserted is not None and self._data.asserted.context_aware

    def _ground(self, triples: Sequence[Triple]) -> list[Triple]:
        table = initial_table(self._options) or SolutionTable((), [()])
        for term in (term for triple in triples for term in triple):
            if isinstance(term, Variable) and term not in table.columns:
                raise QueryError(f"INSERT DATA and DELETE DATA cannot hold a variable: ?{term}")
        ground = list(filled(triples, table, self._budget))
        if len(ground) < len(triples):
            raise QueryError("a literal cannot be the subject or the predicate of a triple")
        return ground

    def _modify(self, where: Any, deleted: Sequence[Triple], inserted: Sequence[Triple]) -> None:
        query, budget = Query("SELECT", Translator().pattern(where)), self._budget
        graphs = Graphs(self._data, query, self._options.allow_network, budget)
        functions = QueryFunctions(self._base, self._options.view, budget.deadline)
        evaluation = Evaluation(graphs, initial_table(self._options), functions, budget)
        table = budget.held(evaluation.solutions(query.pattern))
        self._editor.discard(filled(deleted, table, budget))
        self._editor.add(filled(inserted, table, budget))

    def _load(self, operation: CompValue) -> None:
        if not self._options.allow_network:
            raise federation.refusal("LOAD", operation.iri)
        try:
            self._editor.add(federation.fetch_graph(operation.iri, self._budget.deadline))
        except SourceError:
            if not operation.silent:
                raise


def _template(clause: CompValue | None) -> Sequence[Triple]:
    if clause is None:
        return ()
    if clause.quads:
        raise _names_a_graph()
    return tuple(clause.triples)


def _deletion(clause: CompValue | None) -> Sequence[Triple]:
    triples = _template(clause)
    if any(isinstance(term, BNode) for triple in triples for term in triple):
        raise QueryError("DELETE cannot hold a blank node", hint="Use a variable.")
    return triples


def _names_a_graph() -> QueryError:
    return QueryError(
        "an update through the reasoner cannot name a graph",
        hint="Update the dataset itself: the reasoner follows it.",
    )
