"""What a grid leaves open: its titles, the columns that hold the data, and their base.

Where two readings are as plausible, the file is refused with the ``--format`` word for each.
"""
