"""The alarms: their rules, and the state machine that each one goes through.

Start with `evaluator`, which follows the ledger and applies the `rules`. `machine` is one alarm's
life, `operator` acknowledges and shelves, and `fire` watches ambient sensors.
"""
