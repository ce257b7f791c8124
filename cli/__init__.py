"""The command line. Each command reads its options, calls the Python interface and prints what it returns."""
