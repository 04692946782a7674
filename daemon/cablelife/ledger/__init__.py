"""SQLite, the only source of truth: what was measured and said, and what was counted from it.

`store` holds all SQL, `counting` moves a circuit's count on, and `corrections` applies what
operators say. The modules beside them are what commands do with a whole ledger. Start with
`queries` to read one, and with `counting.stepper` to see how it is counted.
"""
