"""The integration methods. `interface.py` says what a method must do, and `registry.py` lists them by name."""
