"""One reader for each shape of message.

Start with `native`, for cablelife's own payloads. `documents` searches JSON and line protocol by
a source's mapping, and `sparkplug` follows a Sparkplug B node.
"""
