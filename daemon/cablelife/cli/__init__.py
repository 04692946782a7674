"""The `cablelife` command.

Start with `main`, which lists the commands and turns errors into exit statuses. Each command is a
module of `commands`. The other modules are what several of them share.
"""
