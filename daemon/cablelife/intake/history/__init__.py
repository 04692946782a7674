"""Past load from tables and arrays, as readings.

Start with `reader` for one circuit's table, `plant_reader` for a table of many, and `arrays` for
arrays. `influx` makes such a table of a measurement. All check the times in `pacing`, make readings
in `periods`, and tell what they skipped through `account`.
"""
