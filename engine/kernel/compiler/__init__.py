"""What the kernel asks of numba and LLVM: flags, vectors and a cache."""
