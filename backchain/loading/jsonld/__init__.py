"""JSON-LD, through rdflib's parser."""
