"""The functions that `import cablelife` offers.

`calculation` has `life_loss`, which counts arrays, and `arguments` takes what a notebook has for
it. `records` reads a plant's configuration and ledger.
"""
