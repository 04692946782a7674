"""The counting rules: from a state, readings and trips to a new state, intervals and events.

It reads no clock and no file. Start with `count`, which calls `pieces`, `heat`, `causes` and
`spans` in turn. `status` gives a state's figures as people read them.
A rule's number is that of docs/counting-rules.md.
"""
