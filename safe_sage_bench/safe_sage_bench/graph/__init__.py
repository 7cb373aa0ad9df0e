"""Rates, latencies and recovery of the real nodes. It needs ROS 2.

`processes` starts the nodes, `probe` listens to them, `usage` reads their CPU time and memory,
and `trials` freezes or kills one.
"""
