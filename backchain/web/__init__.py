"""What `load`, SPARQL's FROM, LOAD and SERVICE, and `Endpoint` share when they use the network."""
