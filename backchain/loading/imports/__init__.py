"""owl:imports: what a file says it is and imports, and where an imported ontology lies."""
