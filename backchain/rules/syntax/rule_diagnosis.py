"""What to tell the author of a rule file or a goal that does not parse."""

from __future__ import annotations

import re

from lark import Token

from backchain.errors import InputError
from backchain.rules.syntax.expression_reader import AGGREGATES
from backchain.syntax.branches import Branch
from backchain.syntax.diagnosis import Diagnosis
from backchain.syntax.document import Document

_RULE_FORM = "Write RULE { head } WHERE { body }."
_NOT_FORM = "Write NOT { ... } in the body. For EXISTS, write the triples themselves."
_GROUP_FORM = "Write GROUP BY ?key { ... } [ ?n := COUNT(*) ] in the body."
_USE_SPARQL = "Use it in a SPARQL query over the entailed graph."

# The tokens that may come at places where only a GROUP has the parser.
_INSIDE_GROUP = [
    {"LSQB"},
    {"VARIABLE", "LBRACE"},
    {"BY", "LBRACE"},
    {"DISTINCT", "VARIABLE", "TIMES"},
]

# Features of SRL and SPARQL that we lack: how each begins, its name, and what to do instead.
_REFUSALS = [
    (r"<<|~|\{\|", "triple terms, reifiers and annotations are", None),
    (r"--(ltr|rtl)\b", "text directions are", None),
    (r"HAVING\b", "HAVING is", "Put a FILTER after the GROUP."),
    (r"IMPORTS\b", "IMPORTS is", "Add the rule sets together, or give --rules once for each file."),
    (r"WHERE\s+DATA\b", "WHERE DATA is", "Write WHERE GROUND."),
    (r"NOT\s+DATA\b", "NOT DATA is", "Write NOT GROUND."),
    (r"(IF\s*\{|THEN\b)", "the IF ... THEN form is", _RULE_FORM),
    (r"(TRANSITIVE|SYMMETRIC|INVERSE)\b", "property declarations are", _RULE_FORM),
    (r"(NOT\s+)?EXISTS\b", "EXISTS is", _NOT_FORM),
    (r"MINUS\b", "MINUS is", "Write NOT { ... }."),
    (r"UNION\b", "UNION is", "Write one rule for each alternative."),
    (r"OPTIONAL\b", "OPTIONAL is", _USE_SPARQL),
    (r"VALUES\b", "VALUES is", "Write FILTER(?x IN (...))."),
    (r"GRAPH\b", "GRAPH is", "Rules see one graph."),
    (r"SERVICE\b", "SERVICE is", "Rules see one graph."),
    (
        r"CONSTRUCT\b",
        "CONSTRUCT is",
        "For a rule, write RULE in its place. For a query, use `backchain sparql` or .sparql().",
    ),
    (
        r"(SELECT|ASK|DESCRIBE|ORDER|LIMIT)\b",
        "SPARQL query forms are",
        "Give only the triple patterns here, or use `backchain sparql` or Reasoner.sparql().",
    ),
]


class RuleDiagnosis(Diagnosis):
    """A syntax error in a rule. It names the features of SRL and SPARQL that rules lack."""

    keywords = (
        "RULE DATA PRIVATE PREFIX BASE WHERE FILTER SET BIND NOT AS IN GROUP BY GROUND DISTINCT"
    )
    after_braces = frozenset({"RULE", "DATA", "WHERE", "$END"})

    def error(self) -> InputError:
        return self._refusal() or self._path_refusal() or super().error()

    def _refusal(self) -> InputError | None:
        document, offset, previous = self.document, self.offset, self.previous
        starts = [offset]
        if previous and (
            self._follows("WORD", "MINUS", "LBRACE", "WHERE", "NOT") or previous == "<"
        ):
            starts.insert(0, previous.start_pos or 0)
        before = document.text[max(0, offset - 20) : offset]
        if "BANG" in self.accepted and (count := re.search(r"\bCOUNT\s*\(\s*$", before, re.I)):
            return misplaced_aggregate(document, offset - len(count[0]))
        for start in starts:
            for pattern, feature, hint in _REFUSALS:
                if re.match(pattern + r"(?![\w-]*:)", document.text[start : start + 80], re.I):
                    return document.error(start, f"{feature} not supported", hint)
        return None

    def _path_refusal(self) -> InputError | None:
        previous, accepted = self.previous, self.accepted
        if previous and previous == "+" and "BANG" not in accepted:
            return unsupported_path(self.document, previous.start_pos or 0)
        character = self.document.text[self.offset : self.offset + 1]
        in_path = accepted == {"RPAR"} or ("SLASH" in accepted and "TIMES" not in accepted)
        after_link = in_path and self._follows("PNAME", "IRIREF", "A", "RPAR")
        if (after_link and character in ("*", "+", "?", "|")) or (
            character == "!" and "A" in accepted
        ):
            return unsupported_path(self.document, self.offset)
        return None

    def _advice(self, found: Token) -> str | None:
        if found.type in ("PLUS", "TIMES") and self._follows("VARIABLE"):
            return "Compute a value in the body: SET(?new := ...)."
        if found.upper() in AGGREGATES or found == "GROUP" or self.accepted in _INSIDE_GROUP:
            return _GROUP_FORM
        if advice := super()._advice(found):
            return advice
        if found == "{" and "FILTER" in self.accepted:
            return "Nested groups and UNION are not supported."
        if "RULE" in self.accepted:
            return "Write RULE { head } WHERE { body }, and put facts in DATA { ... }."
        return None


def misplaced_aggregate(document: Document, where: Branch | int) -> InputError:
    return document.error(where, "an aggregate can stand only after a GROUP", _GROUP_FORM)


def unsupported_path(document: Document, offset: int) -> InputError:
    return document.error(
        offset,
        f"paths with '{document.text[offset]}' are not supported",
        "A path may use / and ^. For repetition write a recursive rule, for a choice two rules.",
    )
