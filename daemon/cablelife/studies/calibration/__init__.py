"""Iz and the time constant from a measured temperature.

Start with `study`. `record` is what was measured, `fit` the least squares, `ranges` the doubts, and
`report` the words.
"""
