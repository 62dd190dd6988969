"""What the rule language and SPARQL share: the parser, its errors, terms and abbreviations.

`parse_tree` turns a `Document` into a tree, by one of the Lark grammars in grammar/. `parser`
and `reductions` make Lark's parser fast. The readers turn the branches that grammar/core.lark
defines into terms and triples. `rules.syntax` and `sparql.syntax` extend these classes for
their own languages.
"""
