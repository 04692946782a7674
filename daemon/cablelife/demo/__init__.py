"""`cablelife demo`: a simulated plant with a broker of its own.

Start with `session`, which runs it. `simulation` describes the cables and their loads.
"""
