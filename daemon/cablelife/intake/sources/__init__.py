"""What a device's values mean for a circuit, whatever the message's format.

Start with `feed`, through which every reading and trip passes. `quantities` sorts a mapped
source's values, with `power` for meters that give no current and `relay` for trips.
"""
