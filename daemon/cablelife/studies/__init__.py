"""The five studies: protection, endurance, condition, rating and fire.

Each package goes from its inputs to results, and its `report` module words them. Start with
`report` here, the form that all reports share.
"""
