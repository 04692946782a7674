"""The equations, on numbers and arrays. Nothing here knows of time stamps or files.

Start with `ageing`, `thermal` and `adiabatic`, which the counter rests on, and with `cable`, which
holds their parameters. The other modules serve the studies.
"""
