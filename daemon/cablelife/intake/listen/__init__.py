"""`cablelife listen`: what the daemon would make of each message, with nothing stored.

Start with `listener`. `suggestions` writes a source block for a message that it recognises.
"""
