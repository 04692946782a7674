"""Noticing a fire from an ambient sensor, and foreseeing when the cable fails in it.

Start with `watch`. `signs` tells a fire from a broken sensor, and `course` heats the cable.
"""
