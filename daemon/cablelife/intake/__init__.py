"""MQTT messages and files, turned into readings and trips.

Start with `router`, which hands each message to the `formats` and `sources` that want it.
`history` and `comtrade` read files, and `listen` explains what is on a broker. `validity` has the
rules for a value that all of them share.
"""
