"""The OASIS XML catalogs in which Protégé and ROBOT say where an ontology's imports lie."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from backchain.errors import LoadError, Position
from backchain.loading.imports.headers import plain_name
from backchain.loading.inputs import path_of
from backchain.terms.iris import resolve

CATALOG = "catalog-v001.xml"

_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"


class Catalog:
    """The entries of a folder's catalog, if it has one, and of those that it refers to."""

    def __init__(self, folder: Path) -> None:
        self._exact: list[tuple[str, str]] = []
        self._rewrites: list[tuple[str, str]] = []
        files = [folder / CATALOG]
        for file in files:
            for kind, entry, base in _entries(file) if file.is_file() else ():
                place = entry.get("uri") or entry.get("rewritePrefix") or entry.get("catalog")
                place = place and resolve(place.replace("\\", "/"), base)
                if place and kind == "uri":
                    self._exact.append((plain_name(entry.get("name", "")), place))
                elif place and kind == "rewriteURI" and entry.get("uriStartString"):
                    self._rewrites.append((entry["uriStartString"], place))
                elif place and kind == "nextCatalog" and (other := path_of(place)):
                    files += [other.resolve()] * (other.resolve() not in files)
        self._rewrites.sort(key=lambda rewrite: -len(rewrite[0]))

    def places(self, iri: str) -> Iterator[str]:
        """The IRIs of the files that it gives for an import, best first."""
        yield from (place for name, place in self._exact if name == plain_name(iri))
        yield from (new + iri[len(old) :] for old, new in self._rewrites if iri.startswith(old))


def _entries(file: Path) -> Iterator[tuple[str, dict[str, str], str]]:
    """The name, the attributes and the base IRI of each element."""
    try:
        waiting = [(ElementTree.parse(file).getroot(), file.as_uri())]
    except (ElementTree.ParseError, OSError, ValueError, LookupError) as error:
        raise LoadError(f"this catalog cannot be read: {error}", Position(str(file))) from None
    while waiting:
        element, base = waiting.pop()
        base = resolve(element.get(_XML_BASE, ""), base)
        yield element.tag.rpartition("}")[2], element.attrib, base
        waiting += ((child, base) for child in reversed(element))
