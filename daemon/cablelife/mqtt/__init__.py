"""Connections to the MQTT broker. Nothing here knows what a message means.

Start with `broker`, the daemon's lasting session. `connection` is one connection of it, and
`short_connection` serves commands.
"""
