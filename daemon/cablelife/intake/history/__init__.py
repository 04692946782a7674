"""Past load from tables and arrays, as readings.

Start with `reader` for a table and `arrays` for arrays. Both check the times in `pacing`, make
readings in `periods`, and tell what they skipped through `account`.
"""
