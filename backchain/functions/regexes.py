"""XPath's regular expressions, translated into Python's."""

from __future__ import annotations

import re
import sys
import unicodedata
from functools import cache, lru_cache
from itertools import groupby

from rdflib.term import Literal, Node

from backchain.functions.matching import find
from backchain.functions.operands import (
    NoValueError,
    boolean,
    check_length,
    simple_text,
    string,
    string_like,
)
from backchain.limits import Deadline, current_deadline

_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": 0, "q": 0}
_TOKEN = re.compile(r"\\[pP]\{[^}]*\}|\\.|-\[|\[\^?|.", re.DOTALL)
_REFERENCE = re.compile(r"\$([0-9]+)|\\([\\$])|([^\\$]+)|.", re.DOTALL)

# What each escape stands for, inside a character class.
_CLASSES = {
    r"\s": r" \t\n\r",
    r"\S": r"\x00-\x08\x0b\x0c\x0e-\x1f\x21-\U0010ffff",
}


@lru_cache(maxsize=256)
def compiled(pattern: str, letters: str) -> re.Pattern[str]:
    """Python's form of an XPath pattern with its flags. A NoValueError says what is wrong."""
    flags = 0
    for letter in letters:
        if letter not in _FLAGS:
            raise NoValueError(f"{letter!r} is not one of the flags {', '.join(_FLAGS)}")
        flags |= _FLAGS[letter]
    try:
        source = re.escape(pattern) if "q" in letters else _translated(pattern, letters)
        return re.compile(source, flags)
    except re.error as error:
        raise NoValueError(error.msg) from error
    except (RecursionError, OverflowError) as error:
        raise NoValueError("it is too large") from error


def matches(
    text: Node, pattern: Node, flags: Node | None = None, *, deadline: Deadline | None = None
) -> Literal:
    regex = compiled(simple_text(pattern), _letters(flags))
    return boolean(any(find(regex, string(text), 1, deadline or current_deadline.get())))


def replace(
    text: Node,
    pattern: Node,
    replacement: Node,
    flags: Node | None = None,
    *,
    deadline: Deadline | None = None,
) -> Literal:
    given, letters, template = string(text), _letters(flags), simple_text(replacement)
    deadline = deadline or current_deadline.get()
    regex, old = replaceable(simple_text(pattern), letters, deadline), str(given)
    pieces = [template] if "q" in letters else _pieces(template, regex.groups)
    parts, done, written = [], 0, 0
    for spans in find(regex, old, None, deadline):
        parts.append(old[done : spans[0][0]])
        done = spans[0][1]
        for piece in pieces:
            parts.append(piece if isinstance(piece, str) else old[slice(*spans[piece])])
            written += len(parts[-1])
            check_length(written)
    return string_like(given, "".join([*parts, old[done:]]))


def replaceable(pattern: str, letters: str, deadline: Deadline | None = None) -> re.Pattern[str]:
    """The compiled pattern, if REPLACE may use it."""
    regex = compiled(pattern, letters)
    if any(find(regex, "", 1, deadline)):
        raise NoValueError("it matches the empty string, which REPLACE does not allow")
    return regex


def _letters(flags: Node | None) -> str:
    return "" if flags is None else simple_text(flags)


def _pieces(template: str, groups: int) -> list[str | int]:
    """A replacement as text and group numbers. With one group, `$12` is `$1` and a 2."""
    pieces: list[str | int] = []
    for match in _REFERENCE.finditer(template):
        digits, text = match[1], match[2] or match[3]
        if digits:
            end = 1
            while end < min(len(digits), 9) and int(digits[: end + 1]) <= groups:
                end += 1
            group = int(digits[:end])
            pieces += [group if group <= groups else "", digits[end:]]
        elif text:
            pieces.append(text)
        else:
            raise NoValueError("a lone $ or backslash in the replacement")
    return pieces


def _translated(pattern: str, letters: str) -> str:
    outside = {escape: f"[{chars}]" for escape, chars in _CLASSES.items()}
    if "s" not in letters:
        outside["."] = r"[^\n\r]"
    if "m" not in letters:
        outside["$"] = r"\Z"  # Python's also matches before a final newline
    if "x" in letters:
        outside |= dict.fromkeys(" \t\n\r", "")
    tokens = _TOKEN.findall(pattern)[::-1]
    parts = []
    while tokens:
        token = tokens.pop()
        if token == "-[":
            parts.append("-" + _character_class(_opening(tokens), tokens))
        elif token[0] == "[":
            parts.append(_character_class(token, tokens))
        elif token[:3] in (r"\p{", r"\P{"):
            parts.append(f"[{_category(token)}]")
        else:
            parts.append(outside.get(token, token))
    return "".join(parts)


def _opening(tokens: list[str]) -> str:
    return "[" + tokens.pop() if tokens and tokens[-1] == "^" else "["


def _character_class(opening: str, tokens: list[str]) -> str:
    """Takes a class off the stack of tokens. `[a-z-[aeiou]]` subtracts one from another."""
    members: list[str] = []
    excluded = ""
    while tokens:
        token = tokens.pop()
        if token == "]":
            return f"(?:{excluded}{opening}{''.join(members)}])"
        if token == "-[":
            excluded += f"(?!{_character_class(_opening(tokens), tokens)})"
        elif token[:3] in (r"\p{", r"\P{"):
            members.append(_category(token))
        elif token[0] in "[&|~":
            members.append(re.escape(token))
        else:
            members.append(_CLASSES.get(token, token))
    raise NoValueError("a [ is never closed")


def _category(escape: str) -> str:
    """The ranges of `\\p{Lu}`, or of all other characters for `\\P{Lu}`."""
    name, wanted = escape[3:-1], escape[1] == "p"
    if not any(name in (category, category[0]) for category, _ in _category_runs()):
        raise NoValueError(f"{name} is not a Unicode general category")
    return "".join(run for found, run in _category_runs() if found.startswith(name) == wanted)


@cache
def _category_runs() -> list[tuple[str, str]]:
    runs, start = [], 0
    for category, run in groupby(map(unicodedata.category, map(chr, range(sys.maxunicode + 1)))):
        end = start + len(list(run))
        runs.append((category, rf"\U{start:08x}-\U{end - 1:08x}"))
        start = end
    return runs
