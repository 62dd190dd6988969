"""What to tell an author whose text does not parse."""

from __future__ import annotations

import re
from collections.abc import Set

from lark import Token

from backchain.errors import RuleError
from backchain.rules.syntax.source_text import SourceText, did_you_mean, shorten

_RULE_FORM = "Write RULE { head } WHERE { body }."
_NOT_FORM = "Write NOT { ... } in the body. For EXISTS, write the triples themselves."
_ALIKE = "A body matches asserted and inferred triples alike."
_USE_SPARQL = "Use it in a SPARQL query over the entailed graph."

# Features of SRL and SPARQL that we lack: how each begins, its name, and what to do instead.
_REFUSALS = [
    (r"<<|~|\{\|", "triple terms, reifiers and annotations are", None),
    (r"--(ltr|rtl)\b", "text directions are", None),
    (r"(GROUP|DISTINCT)\b", "aggregates are", _USE_SPARQL),
    (r"IMPORTS\b", "IMPORTS is", "Add the rule sets together, or give --rules once for each file."),
    (r"GROUND\b", "GROUND is", _ALIKE),
    (r"WHERE\s+DATA\b", "WHERE DATA is", _ALIKE),
    (r"NOT\s+DATA\b", "NOT DATA is", _ALIKE),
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

# Each entry says in a few words what a group of tokens can begin.
_EXPECTATIONS = [
    (
        "an expression",
        "BANG",
        "VARIABLE PNAME IRIREF STRING NUMBER TRUE FALSE PLUS MINUS LPAR WORD",
    ),
    ("a term", "BLANK_NODE", "VARIABLE PNAME IRIREF STRING NUMBER TRUE FALSE PLUS MINUS LPAR LSQB"),
    ("a predicate", "A", "VARIABLE PNAME IRIREF CIRCUMFLEX LPAR"),
    ("an operator", "TIMES", "PLUS MINUS SLASH AND OR COMPARATOR IN NOT LPAR"),
    ("a function", "WORD", "PNAME IRIREF"),
    ("a variable", "VARIABLE", ""),
    ("a prefixed name", "PNAME", ""),
    ("an <IRI>", "IRIREF", ""),
    ("a string", "STRING", ""),
    ("a number", "NUMBER", ""),
]
_KEYWORDS = "RULE DATA PRIVATE PREFIX BASE WHERE FILTER SET BIND NOT AS IN"
_PUNCTUATION = {
    "DOT": ".",
    "SEMICOLON": ";",
    "COMMA": ",",
    "_ASSIGN": ":=",
    "LBRACE": "{",
    "RBRACE": "}",
    "LPAR": "(",
    "RPAR": ")",
    "RSQB": "]",
}


def syntax_error(
    document: SourceText,
    offset: int,
    found: Token | None,
    previous: Token | None,
    accepted: Set[str],
) -> RuleError:
    """`found` is None where no token begins at `offset`."""
    refusal = _refusal(document, offset, previous) or _path_refusal(
        document, offset, previous, accepted
    )
    if refusal:
        return refusal
    if found is None:
        return _stray_character(document, offset)
    if found == "<" and "IRIREF" in accepted:
        hint = (
            "An IRI ends with > and holds no spaces, quotes or braces. "
            "Write a space as %20, or as \\u0020 if the data has the space itself."
        )
        return document.error(offset, "this IRI is not well formed", hint)
    what = "the text ends too soon" if found.type == "$END" else f"unexpected '{shorten(found)}'"
    expected = f"Expected {_describe(accepted)}."
    advice = _advice(document, found, previous, accepted)
    return document.error(offset, what, f"{expected} {advice}" if advice else expected)


def _refusal(document: SourceText, offset: int, previous: Token | None) -> RuleError | None:
    starts = [offset]
    if previous and (
        previous.type in ("WORD", "MINUS", "LBRACE", "WHERE", "NOT") or previous == "<"
    ):
        starts.insert(0, previous.start_pos or 0)
    before = document.text[max(0, offset - 20) : offset]
    if count := re.search(r"\bCOUNT\s*\(\s*$", before, re.I):
        return document.error(offset - len(count[0]), "aggregates are not supported", _USE_SPARQL)
    for start in starts:
        for pattern, feature, hint in _REFUSALS:
            if re.match(pattern + r"(?![\w-]*:)", document.text[start : start + 80], re.I):
                return document.error(start, f"{feature} not supported", hint)
    return None


def _path_refusal(
    document: SourceText, offset: int, previous: Token | None, accepted: Set[str]
) -> RuleError | None:
    character = document.text[offset : offset + 1]
    if previous and previous == "+" and "BANG" not in accepted:
        return unsupported_path(document, previous.start_pos or 0)
    after_link = previous is not None and previous.type in ("PNAME", "IRIREF", "A", "RPAR")
    in_path = accepted == {"RPAR"} or ("SLASH" in accepted and "TIMES" not in accepted)
    if after_link and in_path and character in ("*", "+", "?", "|"):
        return unsupported_path(document, offset)
    return unsupported_path(document, offset) if character == "!" and "A" in accepted else None


def unsupported_path(document: SourceText, offset: int) -> RuleError:
    return document.error(
        offset,
        f"paths with '{document.text[offset]}' are not supported",
        "A path may use / and ^. For repetition write a recursive rule, for a choice two rules.",
    )


def _stray_character(document: SourceText, offset: int) -> RuleError:
    character = document.text[offset]
    if character in "\"'":
        hint = 'A string ends with the quote that opens it. For several lines use """.'
        return document.error(offset, "this string is not closed", hint)
    if character in "\u201c\u201d\u2018\u2019":
        return document.error(offset, f"unexpected {character}", 'Use straight quotes: "')
    if character in "?$":
        return document.error(offset, "a variable needs a name", "Write ?x, or [] for anything.")
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    return document.error(offset, f"unexpected character {shown}")


def _advice(
    document: SourceText, found: Token, previous: Token | None, accepted: Set[str]
) -> str | None:
    if found.type == "IRIREF" and "COMPARATOR" in accepted:
        return "Put spaces around < to compare."
    if previous and document.text.startswith(("://", ":/"), (previous.end_pos or 1) - 1):
        return "A full IRI goes between < and >."
    if accepted == {"IRIREF"}:
        return "A full IRI goes between < and >."
    if found.type in ("PLUS", "TIMES") and previous and previous.type == "VARIABLE":
        return "Compute a value in the body: SET(?new := ...)."
    if found.type == "WORD" and (advice := _advice_on_word(found, previous, accepted)):
        return advice
    if found == "=" and previous == "=":
        return "One = compares."
    if found == "-" and previous and previous.type == "VARIABLE":
        return "The name of a variable holds letters, digits and _."
    if document.text.startswith(("//", "/*"), found.start_pos):
        return "A comment starts with #."
    if found.type in ("RULE", "DATA", "WHERE", "$END") and "RBRACE" in accepted:
        return "Is a '}' missing before it?"
    if found.type in ("VARIABLE", "PNAME", "IRIREF") and {"DOT", "SEMICOLON"} <= accepted:
        return "Is a '.' missing before it?"
    if found == "{" and "FILTER" in accepted:
        return "Nested groups and UNION are not supported."
    if "RULE" in accepted:
        return "Write RULE { head } WHERE { body }, and put facts in DATA { ... }."
    return None


def _advice_on_word(word: str, previous: Token | None, accepted: Set[str]) -> str | None:
    name = shorten(word)
    if word.lower() in ("and", "or") and "AND" in accepted:
        return "Write && or ||."
    if previous and previous.lower() in ("prefix", "@prefix"):
        return f"A prefix ends with a colon ({name}:)."
    if guess := did_you_mean(word, [other for other in _KEYWORDS.split() if other in accepted]):
        return guess
    if "PNAME" not in accepted:
        return None
    or_variable = f", and a variable a question mark (?{name})" if "VARIABLE" in accepted else ""
    return f"A name needs a prefix (:{name}){or_variable}."


def _describe(accepted: Set[str]) -> str:
    left = set(accepted)
    phrases = []
    for phrase, sign, others in _EXPECTATIONS:
        if sign in left:
            phrases.append(phrase)
            left -= {sign, *others.split()}
    phrases += [f"'{text}'" for name, text in _PUNCTUATION.items() if name in left]
    phrases += [word for word in _KEYWORDS.split() if word in left]
    if "$END" in left:
        phrases.append("the end")
    return " or ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
