"""Connections to the MQTT broker. Nothing here knows what a message means.

Start with `broker`, the daemon's lasting session. `connection` is one connection of it, and
`short_connection` serves commands. `subscriptions` and `round_trip` find out what a broker does
wrong, both for `broker` and for the `examination` that `check --connect` makes.
"""
