"""Driving the kernel from Python: packing a Model into its arrays, and running an integration method on them.

Start with `integration.py`. The kernel's own words, such as slot, block and lane, are defined in `kernel/system.py`.
"""
