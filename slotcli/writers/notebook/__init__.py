"""What the Python interface's results do in a notebook: show, convert, plot and save themselves.

Their methods import these modules only when they are called, since a result lies below the writers.
"""
