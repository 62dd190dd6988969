"""What to tell the author of a query or an update that does not parse."""

from __future__ import annotations

from lark import Token

from backchain.errors import InputError
from backchain.syntax.diagnosis import Diagnosis

_QUERY_FORMS = {"SELECT", "CONSTRUCT", "DESCRIBE", "ASK"}
_UPDATE_FORMS = {
    "INSERT",
    "DELETE",
    "WITH",
    "LOAD",
    "CLEAR",
    "DROP",
    "CREATE",
    "ADD",
    "MOVE",
    "COPY",
}


class QueryDiagnosis(Diagnosis):
    """A syntax error in SPARQL. It knows an update from a query, and habits from SQL."""

    keywords = """
        SELECT CONSTRUCT DESCRIBE ASK INSERT DELETE WITH LOAD CLEAR DROP CREATE ADD MOVE COPY
        PREFIX BASE DISTINCT REDUCED DATA FROM USING WHERE SILENT DEFAULT NAMED ALL INTO TO
        FILTER OPTIONAL UNION _MINUS BIND GRAPH SERVICE GROUP HAVING ORDER BY ASC DESC LIMIT OFFSET
        VALUES UNDEF NOT EXISTS IN AS SEPARATOR
    """
    after_braces = frozenset({"GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "WHERE", "$END"})

    def error(self) -> InputError:
        word = (self.found or "").upper()
        if word in _UPDATE_FORMS and "ASK" in self.accepted:
            return self._here("this is an update, not a query")
        if word in _QUERY_FORMS and "LOAD" in self.accepted:
            return self._here("this is a query, not an update")
        if word == "DISTINCT" and "A" in self.accepted:
            return self._here("DISTINCT is not part of a property path")
        if word == "?" and "VARIABLE" in self.accepted:
            return self._stray_character()
        if self.document.text.startswith("<<", self.offset):
            return self._here("triple terms are not supported", "The language is SPARQL 1.1.")
        return super().error()

    def _advice(self, found: Token) -> str | None:
        accepted = self.accepted
        if found.lower() in ("@prefix", "@base"):
            return "In SPARQL, write PREFIX or BASE with no @ and no dot."
        if self._follows("SELECT") or {"WHERE", "LPAR"} <= accepted:  # among the columns
            if found.type == "WORD" and self.document.text.startswith("(", found.end_pos):
                return "Give a computed column a name: (COUNT(?x) AS ?n)."
            if found == ",":
                return "Only spaces stand between columns."
        if found.type == "SELECT" and "FILTER" in accepted:
            return "A subquery has braces of its own: { SELECT ... }."
        return super()._advice(found)
