"""What leaves the daemon: InfluxDB's points, retained MQTT topics and notifications.

Each follows the ledger, so an outage loses nothing. Start with `influx_writer`.
"""
