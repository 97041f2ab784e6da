"""A factor pack for Rackprint: see pack.toml."""
