"""The daemon.

Start with `daemon`, the loop. `pipeline` is one turn of it, from the broker to the outputs, and
`count_scheduler` decides which circuit is counted when. `preflight` serves `cablelife check`.
"""
