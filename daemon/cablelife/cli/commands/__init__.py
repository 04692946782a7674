"""One module for each command, with its function `command`.

A module imports the rest of cablelife only when it runs, so that help stays quick. `status` is a
short one to start with.
"""
