"""From a SPARQL query or update to its algebra.

`query_parser` and `update_parser` read text, by grammar/sparql.lark and section 18 of the SPARQL
specification. `prepared` reads what rdflib's `prepareQuery` and `prepareUpdate` give. Both routes
put their patterns together through `assembly`.
"""
