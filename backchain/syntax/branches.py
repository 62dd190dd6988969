"""The branches of a parse tree, so that readers can treat tokens and subtrees alike."""

from __future__ import annotations

from typing import TypeAlias

from lark import Token, Tree

Branch: TypeAlias = Tree[Token] | Token


def span(branch: Branch) -> tuple[int, int]:
    """The offsets at which a token or a subtree starts and ends."""
    place = branch if isinstance(branch, Token) else branch.meta
    return place.start_pos or 0, place.end_pos or 0


def kind(branch: Branch) -> str:
    """The grammar's name for a token or a subtree."""
    return branch.type if isinstance(branch, Token) else branch.data


def children(branch: Branch) -> list[Branch]:
    """The branches below one. A missing `[optional]` part of the grammar is None."""
    return [] if isinstance(branch, Token) else branch.children
