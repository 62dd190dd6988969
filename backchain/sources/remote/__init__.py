"""A SPARQL 1.1 service as a source of asserted facts.

From the top down: `reader` answers the resolver's lookups, helped by `prefetch` and `blanks`;
`batch` and `branch_writer` make one query of them; `paging` makes sure that its result is whole;
`connection` speaks HTTP.
"""

from backchain.sources.remote.endpoint import Endpoint

__all__ = ["Endpoint"]
