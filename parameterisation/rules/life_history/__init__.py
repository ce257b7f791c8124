"""Rates from intakes, longevities and births. Equation numbers are Sauve & Barraquand's (2020)."""
