"""The model, its compiled integration, and the result with its diagnostics."""
