"""RDF terms, read from text and written as text.

Data files, rules, SPARQL and endpoints all read their terms with `iris`, `escapes` and `literals`,
so one spelling means one term wherever it stands.
"""
