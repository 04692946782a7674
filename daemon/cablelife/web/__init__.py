"""The read-only page and its endpoints, in a process of their own.

Start with `app` for the addresses and `pages` for the two views. `ranking` keeps the plant's list
up to date, and `series` thins a cable's history for its charts.
"""
