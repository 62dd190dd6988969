"""XML Schema's datatypes: which texts are valid, and which value each stands for.

This follows XSD 1.1 Part 2. `spaces` has the table of datatypes, which both matching by value
(`recognized`) and the operators of `backchain.functions` read literals through.
"""
