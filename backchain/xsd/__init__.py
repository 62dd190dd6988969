"""XML Schema's datatypes: which texts are valid, and which value each stands for."""
