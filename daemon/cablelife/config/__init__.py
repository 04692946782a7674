"""The TOML file and the cable schedule, checked by pydantic.

Start with `plant` and `circuit` for the keys, and with `load` for the reading. `cable` turns a
circuit's keys into the numbers of the equations.
"""
