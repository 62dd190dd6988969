"""Reads RDF files into numbered triples.

`loader` is the way in. `inputs` and `decoding` turn a file into text, `detection` tells its syntax,
and one of four readers (`lines`, `turtle`, `rdfxml`, `jsonld`) fills a `sink`.
"""
