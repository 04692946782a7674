"""The time to insulation failure in a fire.

Start with `study`. `exposure` reads a fire, and `simulation` heats the cable in it.
"""
