"""When each alarm is raised and cleared, and what it says.

A rule gives a Finding, Clear or Unknown, and stores no alarm itself. Start with `temperature`,
the shortest.
"""
