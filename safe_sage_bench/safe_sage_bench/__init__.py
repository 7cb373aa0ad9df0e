"""The benchmarks behind `safe-sage bench`. A robot does not need this package.

Each benchmark is a folder, named as its command. Start at its `command.py`, which has the flags
and calls `benchmark.py`. They share `options`, `runner`, `tables` and `plots`.
`publish` turns their output into the manual's CSV files and plots.
To add one, make such a folder and list it in `cli.py`.
"""
