"""Reason over data that stays on disk, in Oxigraph's persistent store.

    pip install oxrdflib
    python examples/on_disk.py university.db

The first run fills the store. Later runs only open it, and read what the query needs.
"""

import sys
from pathlib import Path

from rdflib import RDF, Graph, Namespace

from backchain import Reasoner

EX = Namespace("http://example.org/")


def main(folder: str) -> None:
    # The store holds named graphs. Without an identifier, each run would get a new, empty one.
    graph = Graph(store="Oxigraph", identifier=EX.university)
    graph.open(folder)
    try:
        if (None, None, None) not in graph:
            graph.parse(Path(__file__).with_name("university.ttl"))
            print(f"Stored {len(graph)} triples in {folder}", file=sys.stderr)

        for person, _, _ in sorted(Reasoner(graph).triples((None, RDF.type, EX.Person))):
            print(person)
    finally:
        graph.close()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
