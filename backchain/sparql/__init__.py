"""The entailed graph, SPARQL over it, and the server."""
