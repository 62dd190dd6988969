"""The entailed triples as a live rdflib Graph, and the edits made through it."""
