"""Simulated worlds, sensors, robots and crowds."""
