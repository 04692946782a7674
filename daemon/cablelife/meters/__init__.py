"""Doubting the meter before the cable. No clock, no I/O.

`findings` says what a sign is. `levels` and `jumps` find signs in a circuit's hours, `phases` and
`rejections` in its readings, and `wording` says how to mend each.
"""
