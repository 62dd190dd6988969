"""JSON, parsed so that a fault found later can still be given its line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from backchain.errors import LoadError, Position
from backchain.loading.inputs import locate

_STRING_OR_BRACE = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"|[{}]')


class JsonText:
    """A JSON document that can tell where in its text each of its objects stands."""

    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self.name = name
        self._objects: list[Any] = []  # in the order of their closing braces

    def parse(self) -> Any:
        try:
            return json.loads(self.text, object_hook=self._keep)
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            place = locate(self.name, 1, self.text, error.pos)
            if self.text.startswith(("//", "/*", "#"), error.pos):
                cause = "this is a comment, and JSON has none"
            raise LoadError(f"not valid JSON: {cause}", place) from None
        except ValueError as error:  # a number of thousands of digits
            raise LoadError(f"not valid JSON: {error}", Position(self.name)) from None

    def _keep(self, value: Any) -> Any:
        self._objects.append(value)
        return value

    def place(self, nested: list[Any]) -> Position:
        """The place of the innermost of these nested values that is an object of the text.

        Not all are: rdflib makes up objects of its own.
        """
        wanted = set(map(id, nested))
        for value, start in zip(self._objects, self._starts(), strict=True):
            if id(value) in wanted:
                return locate(self.name, 1, self.text, start)
        return Position(self.name)

    def _starts(self) -> Iterator[int]:
        """The offset of each object's opening brace, in the order of the closing ones."""
        unclosed = []
        for match in _STRING_OR_BRACE.finditer(self.text):
            if match[0] == "{":
                unclosed.append(match.start())
            elif match[0] == "}":
                yield unclosed.pop()
