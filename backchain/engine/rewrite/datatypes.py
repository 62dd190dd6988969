"""The pass that keeps `?s ?p ?l . ?l valueIn ?d` from reading every literal when it need not."""

from __future__ import annotations

from backchain.engine.clauses import Clause, Computation
from backchain.engine.computer import Internal
from backchain.engine.rewrite.calls import Call
from backchain.rules.model import Builtin


def with_datatype_shortcuts(clause: Clause, call: Call, *, can_sample: bool) -> Clause:
    """Tests a bound datatype before any fact is read, and lists the datatypes from samples.

    `can_sample`: one literal of the data can stand for all those of its datatype.
    """
    added = []
    for part in clause.body:
        if not isinstance(part, Computation) or part.operation is not Builtin.VALUE_IN:
            continue
        head = clause.head.args
        mentions = [head[position] for position in call.cared_for]
        mentions += [arg for other in clause.body for arg in other.args]
        literal, datatype = part.args
        is_bound = any(head[position] == datatype for position in call.bound)
        if is_bound or not isinstance(datatype, int):
            unused = next(clause.fresh_variables())
            added.append(Computation(Builtin.RECOGNIZED, (datatype, unused), is_written=False))
        is_any_object = any(
            atom.relation.is_triples
            and atom.args[2] == literal
            and all(isinstance(arg, int) and mentions.count(arg) == 1 for arg in atom.args[:2])
            for atom in clause.atoms
        )
        if (
            can_sample
            and is_any_object
            and isinstance(literal, int)
            and mentions.count(literal) == 2
        ):
            added.append(Computation(Internal.SAMPLE_LITERAL, (literal,), is_written=False))
    return clause.rewritten([*clause.body, *added]) if added else clause
