"""`backchain index`: saves data in a file that opens at once."""

from __future__ import annotations

import os
from dataclasses import replace

import click

from backchain.cli import options
from backchain.cli.messages import counted, tell
from backchain.cli.options import Inputs
from backchain.cli.output import Output
from backchain.errors import UsageError


@click.command()
@options.reads(options.lexical_forms, first=options.data_only)
@click.option("-o", "--output", metavar="FILE", required=True, help="The saved store to write.")
def index(inputs: Inputs, output: str) -> None:
    """Save data in a file that opens at once.

    Every command takes it as a FILE. It holds the asserted triples and the prefixes, so any rules
    can be used with it.

    \b
      backchain index schema.owl data.nt.gz -o data.bcs
      backchain query '?x a ex:Person' data.bcs
    """
    from backchain.cli.workspace import Workspace
    from backchain.loading.formats import is_named_as_rdf
    from backchain.loading.inputs import saved_size
    from backchain.saving import save

    if output == "-" or is_named_as_rdf(output):
        raise UsageError(
            f"a saved store is no RDF text: name a file such as data.bcs, not {output}"
        )
    # It may replace a saved store that it is made of, as it holds all of that one.
    is_whole = not inputs.graphs
    Output(output, [name for name in inputs.paths if not (is_whole and saved_size(name))])
    workspace = Workspace(replace(inputs, rules=("simple",)), names_graphs=True)
    data = workspace.data
    if not inputs.dataset and os.path.exists(output) and _has_named_graphs(output, inputs):
        raise UsageError(f"{output} has named graphs, which would be lost: give --dataset")
    workspace.check_imports()
    save(data, output)
    tell(f"saved {counted(len(data), 'triple')} in {output}")


def _has_named_graphs(output: str, inputs: Inputs) -> bool:
    """Whether the file to replace is an input that keeps named graphs."""
    from backchain.loading.inputs import Opener, SavedFile

    if not any(os.path.exists(name) and os.path.samefile(name, output) for name in inputs.files):
        return False
    documents = Opener(allow_network=False).documents(output)
    return any(isinstance(each, SavedFile) and each.open().graphs for each in documents)
