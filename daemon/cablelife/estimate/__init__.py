"""The life that is really left, with a range. It is derived from the count, and changes none of it.

Start with `basis`, which charges the unmeasured time (`stretches`) from the measured `duty`, at the
best guess and at both ends of the `doubt`. That reads a circuit's hours, so it is done now and
then. `figures` brings a basis up to any later state, cheaply, and gives the verdict. `knowledge` is
what the user says, and `wording` and `drawings` show it to people.
"""
