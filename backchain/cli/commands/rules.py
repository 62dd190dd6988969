"""`backchain rules`: lists, shows and checks rules, without any data."""

from __future__ import annotations

import textwrap

import click

from backchain.cli import options
from backchain.cli.exits import Exit, leave
from backchain.cli.messages import counted, tell
from backchain.cli.output import Output
from backchain.errors import RuleError
from backchain.terms.quoting import defused

_sources = click.argument("sources", nargs=-1, metavar="[SET|RULE|FILE]...")
_more = click.option("-r", "--rules", "more", multiple=True, hidden=True)  # a habit from `query`


@click.group(invoke_without_command=True)
@click.pass_context
def rules(context: click.Context) -> None:
    """List, show or check rules.

    Alone, it lists the built-in sets.
    """
    if context.invoked_subcommand is None:
        _list_sets()


@rules.command("list")
@_sources
@_more
@options.without
def list_(sources: tuple[str, ...], more: tuple[str, ...], without: tuple[str, ...]) -> None:
    """List the built-in sets, or the names of some rules, one a line."""
    from backchain.cli.option_values import rule_set

    if sources or more or without:
        if names := rule_set(sources + more, without).names:
            Output().print(defused("\n".join(names)))
    else:
        _list_sets()


def _list_sets() -> None:
    from backchain.rules import catalog

    margin = max(map(len, catalog.BUILTIN_SETS)) + 2
    indent = " " * margin
    paragraphs = []
    for name, description in catalog.BUILTIN_SETS.items():
        members = " ".join(rule.name for rule in catalog.set_rules(name))
        wrapped = textwrap.wrap(members, 80 - margin, break_on_hyphens=False)
        paragraphs.append(f"\n{indent}".join([name.ljust(margin) + description, *wrapped]))
    Output().print("\n\n".join(paragraphs))


@rules.command()
@_sources
@_more
@options.without
@click.option("--only", multiple=True, metavar="NAME", help="Keep only this rule or set.")
def show(
    sources: tuple[str, ...], more: tuple[str, ...], without: tuple[str, ...], only: tuple[str, ...]
) -> None:
    """Print rules as one rule file, to read or to start your own from.

    \b
      backchain rules show rdfs9
      backchain rules show rdfs ext --without ext5 > mine.srl
    """
    from backchain.cli.option_values import rule_set
    from backchain.cli.rule_text import as_one_file

    sources = sources + more or ("rdfs",)
    output = Output(None, sources)
    chosen = rule_set(sources, without)
    output.print(as_one_file(chosen.only(*only) if only else chosen, sources))


@rules.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
def check(files: tuple[str, ...]) -> None:
    """Check rule files, without running them. The exit code is 2 if any is wrong."""
    from backchain.rules.ruleset import RuleSet

    failed = False
    for file in files:
        try:
            found = RuleSet.from_file(file)
        except RuleError as error:
            tell(f"error: {error}")
            failed = True
        else:
            Output().print(defused(f"{file}: ok, {counted(len(found), 'rule')}"))
    if failed:
        leave(Exit.WRONG_INPUT)
