"""The ledger's tables. All SQL is here, with a module for each kind of record.

Start with `schema.sql`, then `database`, which opens and migrates a ledger. `encoding` gives the
stored form of the counter's values.
"""
