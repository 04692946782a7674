"""How much more a cable can carry: cyclic factors, and a plan for the life that is left.

Start with `factors`. `shape` is the daily load, and `plan` looks ahead.
"""
