"""The kernel: the model's equations and their integration, which numba compiles.

Start with `system.py`, which explains the arrays, then `equations.py`, and then `loop.py`.

Two habits serve the compiler. A constant argument is written `intp(0)` or `boolean(True)`, since numba would otherwise
compile the function once more for that value. And some functions are long, since each call adds to the time that the
first compilation takes.
"""
