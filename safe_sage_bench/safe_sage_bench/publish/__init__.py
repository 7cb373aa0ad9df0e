"""The manual's CSV files and plots, from the output folders of the other benchmarks.

`folders` reads and merges the runs, `summaries` turns them into tables, and `files` writes those.
"""
