"""From what rdflib's `prepareUpdate` gives to our steps. The input is only read."""

from __future__ import annotations

from typing import Any

from rdflib.term import BNode, Node, URIRef

from backchain.rdflib_internals import prepared_parts
from backchain.rules.model import Triple
from backchain.sparql import algebra as a
from backchain.sparql import update_algebra as u
from backchain.sparql.syntax.assembly import Assembler, joined
from backchain.sparql.syntax.prepared import translate_pattern


def translate_update(prepared: object) -> list[u.UpdateStep]:
    operations, base, _ = prepared_parts(prepared, update=True)
    return [u.UpdateStep(_change(node, base), _names_a_graph(node)) for node in operations]


def _names_a_graph(node: Any) -> bool:
    if node.name in ("Clear", "Drop"):
        return node.graphiri not in ("DEFAULT", "ALL")
    clauses = filter(None, (node, node.delete, node.insert))
    names = (node.graphiri, node.graph, node.withClause, node.using)
    return any(names) or any(clause.quads for clause in clauses)


def _change(node: Any, base: str) -> u.Change:
    silent = bool(node.silent)
    match node.name:
        case "InsertData":
            return u.InsertData(_quads(node))
        case "DeleteData":
            return u.DeleteData(_deletion(node))
        case "DeleteWhere":
            steps = Assembler().steps
            pattern = joined(u.within(joined(steps(own)), graph) for graph, own in _blocks(node))
            return u.Modify(_deletion(node), (), a.Query("SELECT", pattern, base=base))
        case "Modify":
            where = a.Query(
                "SELECT",
                translate_pattern(node.where),
                default_graphs=tuple(using.default for using in node.using or () if using.default),
                named_graphs=tuple(using.named for using in node.using or () if using.named),
                base=base,
            )
            return u.Modify(_deletion(node.delete), _quads(node.insert), where, node.withClause)
        case "Load":
            return u.Load(node.iri, node.graphiri, silent)
        case "Create":
            return u.Create(node.graphiri, silent)
        case "Clear" | "Drop":
            return u.Clear(node.graphiri, node.name == "Drop", silent)
    source, target = (end if isinstance(end, URIRef) else None for end in node.graph)
    return u.Transfer(node.name.upper(), source, target, silent)


def _blocks(clause: Any) -> list[tuple[Node | None, list[Triple]]]:
    """The triples of a clause, by the name of their graph."""
    return [(None, clause.triples), *clause.quads.items()] if clause else []


def _quads(clause: Any) -> tuple[u.Quad, ...]:
    return tuple((*triple, graph) for graph, triples in _blocks(clause) for triple in triples)


def _deletion(clause: Any) -> tuple[u.Quad, ...]:
    quads = _quads(clause)
    if any(isinstance(term, BNode) for quad in quads for term in quad):
        raise u.blank_in_deletion()
    return quads
