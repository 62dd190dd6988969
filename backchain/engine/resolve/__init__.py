"""The tabled resolver, which runs plans."""
