"""The plant report: which cables need action, and what to do next. It only reads the ledger.

Start with `survey`, which gathers what is known of each cable: its status, its `period`, and any
`mismatch` with the configuration. `advice` turns that into steps to take. `document` writes the
HTML, and `table` the CSV and the workbook.
"""
