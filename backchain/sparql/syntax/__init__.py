"""From the text of a SPARQL query or update to its algebra."""
