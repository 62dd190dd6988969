"""Files to numbered triples: one reader for each family of syntaxes."""
