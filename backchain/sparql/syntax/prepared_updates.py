"""From what rdflib's `prepareUpdate` gives to our steps. The input is only read."""

from __future__ import annotations

from typing import Any

from rdflib.term import BNode

from backchain.rdflib_internals import prepared_parts
from backchain.rules.model import Triple
from backchain.sparql import update_algebra as u
from backchain.sparql.syntax.assembly import Assembler, joined
from backchain.sparql.syntax.prepared import translate_pattern


def translate_update(prepared: object) -> list[u.UpdateStep]:
    operations, base, _ = prepared_parts(prepared, update=True)
    return [_step(operation, base) for operation in operations]


def _step(node: Any, base: str) -> u.UpdateStep:
    clauses = filter(None, (node, node.delete, node.insert))
    if node.withClause or node.using or any(clause.quads for clause in clauses):
        return u.OnNamedGraph()
    match node.name:
        case "InsertData":
            return u.InsertData(tuple(node.triples))
        case "DeleteData":
            return u.DeleteData(_deletion(node))
        case "DeleteWhere":
            return u.Modify(_deletion(node), (), joined(Assembler().steps(node.triples)), base)
        case "Modify":
            deleted = _deletion(node.delete) if node.delete else ()
            inserted = tuple(node.insert.triples) if node.insert else ()
            return u.Modify(deleted, inserted, translate_pattern(node.where), base)
        case "Clear" | "Drop" if node.graphiri in ("DEFAULT", "ALL"):
            return u.Clear(all_graphs=node.graphiri == "ALL")
        case "Load" if not node.graphiri:
            return u.Load(node.iri, bool(node.silent))
    return u.OnNamedGraph()


def _deletion(clause: Any) -> tuple[Triple, ...]:
    if any(isinstance(term, BNode) for triple in clause.triples for term in triple):
        raise u.blank_in_deletion()
    return tuple(clause.triples)
