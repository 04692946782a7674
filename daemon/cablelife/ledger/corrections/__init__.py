"""What operators say about the past: void, add, confirm, recount, replace, inspect and undo.

Start with `apply`, which logs any correction and counts again from it. Each other module checks
and describes one kind.
"""
