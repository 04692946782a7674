"""Taking the counter through a ledger's data.

Start with `stepper`, which counts a day at most in each step. `statuses` makes the status record,
`catch_up` serves commands, `parameters` follows the configuration, `sealing` lets old details go,
and `rewind` takes back what was counted under a wrong clock.
"""
