"""SPARQL Update. WHERE reads the entailed graph, and the changes go to the asserted triples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from rdflib import Dataset
from rdflib.term import BNode, Literal, Node, URIRef, Variable

from backchain.errors import Position, QueryError, SourceError
from backchain.graph.edits import Editor, editing
from backchain.graph.named_graphs import DatasetEditor
from backchain.rules.model import Triple
from backchain.sparql import federation
from backchain.sparql import update_algebra as u
from backchain.sparql.datasets import Data, Graphs, needs_dataset
from backchain.sparql.evaluation.evaluator import Evaluation, bounded_depth
from backchain.sparql.evaluation.query_functions import QueryFunctions
from backchain.sparql.options import Options, is_text
from backchain.sparql.solution_tables import Budget, SolutionTable

_ByGraph: TypeAlias = dict[Node | None, list[Triple]]

_SILENT = "With SILENT after its keyword, the step does nothing in that case."


def run_update(data: Data, update: object, options: Options, budget: Budget) -> None:
    """Applies all the steps of an update, or none. It is text or was prepared by rdflib."""
    with bounded_depth(), editing(data, lambda: options.prefixes) as editor:
        steps = _read(update, data, options, budget)
        for step in steps:
            if step.needs_dataset and data.dataset is None:
                raise needs_dataset("this update", step.position)
        run = _Run(data, editor, options, budget)
        for step in steps:
            budget.deadline.check()
            run.apply(step)


def _read(update: object, data: Data, options: Options, budget: Budget) -> list[u.UpdateStep]:
    if is_text(update):
        from backchain.sparql.syntax.update_parser import parse_update
        from backchain.sparql.texts import read_text

        matcher, dataset = data.matcher, data.dataset
        if isinstance(dataset, Dataset):  # A literal keeps a spelling that any of its graphs has.
            matcher = data.matcher_over(Dataset(dataset.store, default_union=True))
        return read_text(parse_update, update, options, matcher, budget)
    from backchain.sparql.syntax.prepared_updates import translate_update

    return translate_update(update)


class _Run:
    def __init__(self, data: Data, editor: Editor, options: Options, budget: Budget) -> None:
        self._data = data
        self._editor = editor
        self._options = options
        self._budget = budget
        if data.dataset is not None:  # Without one, no step that uses this gets to run.
            self._graphs = DatasetEditor(data, data.dataset, lambda: options.prefixes, editor.undo)

    def apply(self, step: u.UpdateStep) -> None:
        match change := step.change:
            case u.InsertData():
                self._insert(self._ground(change.quads))
            case u.DeleteData():
                for name, triples in self._ground(change.quads).items():
                    self._editor_of(name).remove(triples)
            case u.Modify():
                self._modify(change)
            case u.Load():
                self._load(change)
            case u.Create():
                self._create(change, step.position)
            case u.Clear():
                self._clear(change, step.position)
            case u.Transfer():
                self._transfer(change, step.position)

    def _editor_of(self, name: Node | None) -> Editor:
        return self._editor if name is None else self._graphs.editor(name)

    def _insert(self, graphs: _ByGraph) -> None:
        for name, triples in graphs.items():
            if name is None:
                self._editor.add(triples)
            else:
                self._graphs.add(name, triples)

    def _ground(self, quads: Sequence[u.Quad]) -> _ByGraph:
        table = self._options.initial_table() or SolutionTable((), [()])
        for term in (term for quad in quads for term in quad):
            if isinstance(term, Variable) and term not in table.columns:
                raise u.variable_in_data(term)
        ground = self._filled(quads, table)
        if sum(map(len, ground.values())) < len(quads):
            raise QueryError(
                "a literal cannot be the subject or the predicate of a triple, or name a graph"
            )
        return ground

    def _filled(
        self, template: Sequence[u.Quad], table: SolutionTable, default: Node | None = None
    ) -> _ByGraph:
        """The template for each row, with new blank nodes, less the quads that RDF forbids."""
        blanks = {term for quad in template for term in quad if isinstance(term, BNode)}
        found: _ByGraph = {}
        for row in self._budget.watch(table.rows):
            values: dict[Node, Any] = dict(zip(table.columns, row, strict=True))
            values.update((blank, BNode()) for blank in blanks)
            for quad in template:
                s, p, o, g = (values.get(t) if isinstance(t, Variable | BNode) else t for t in quad)
                if isinstance(s, Literal | None) or not isinstance(p, URIRef) or o is None:
                    continue
                if quad[3] is None or isinstance(g, URIRef | BNode):
                    found.setdefault(default if g is None else g, []).append((s, p, o))
        return found

    def _modify(self, change: u.Modify) -> None:
        query, budget = change.where, self._budget
        graphs = Graphs(self._data, query, self._options.allow_network, budget, "USING")
        if change.graph is not None and not (query.default_graphs or query.named_graphs):
            graphs.default = self._data.matcher_over(self._graphs.graph(change.graph))
        functions = QueryFunctions(query.base, self._options.view, budget)
        evaluation = Evaluation(graphs, self._options.initial_table(), functions, budget)
        table = budget.held(evaluation.solutions(query.pattern))
        for name, triples in self._filled(change.deleted, table, change.graph).items():
            self._editor_of(name).discard(budget.watch(triples))
        self._insert(self._filled(change.inserted, table, change.graph))

    def _load(self, change: u.Load) -> None:
        if not self._options.allow_network:
            raise federation.refusal("LOAD", change.iri)
        try:
            fetched = federation.fetch_graph(change.iri, self._budget.deadline)
        except SourceError:
            if change.silent:
                return
            raise
        self._insert({change.graph: list(fetched)})

    def _create(self, change: u.Create, position: Position | None) -> None:
        if self._graphs.exists(change.graph) and not change.silent:
            raise QueryError(f"the graph <{change.graph}> exists already", position, _SILENT)
        self._graphs.add(change.graph, ())

    def _clear(self, change: u.Clear, position: Position | None) -> None:
        target = change.target
        if isinstance(target, URIRef):
            if self._finds(target, change.silent, position):
                self._graphs.clear(target, drop=change.drops)
            return
        if target != "DEFAULT" and self._data.dataset is not None:
            for name in self._budget.watch(list(self._graphs.names)):
                self._graphs.clear(name, drop=change.drops)
        if target != "NAMED":
            self._editor.discard([(None, None, None)])

    def _transfer(self, change: u.Transfer, position: Position | None) -> None:
        graphs = self._graphs
        source = graphs.graph(change.source)
        is_same = source.identifier == graphs.graph(change.target).identifier
        if is_same or not self._finds(change.source, change.silent, position):
            return
        if change.keyword != "ADD":
            graphs.clear(change.target)
        graphs.add(change.target, self._budget.watch(list(source)))
        if change.keyword == "MOVE":
            graphs.clear(change.source, drop=True)

    def _finds(self, name: URIRef | None, silent: bool, position: Position | None) -> bool:
        """Whether the dataset has the graph. A missing one is an error, except under SILENT."""
        if not (self._graphs.exists(name) or silent):
            raise QueryError(f"the dataset has no graph <{name}>", position, _SILENT)
        return self._graphs.exists(name)
