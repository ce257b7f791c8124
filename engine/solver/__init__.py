"""Driving the kernel: packing a Model into its arrays, the handover to stiff solvers, and failures."""
