"""Relays' fault records in COMTRADE, as trips.

Start with `trips`. `record` reads the files, and `shots` finds the faults in their waveforms.
"""
