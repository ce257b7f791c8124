"""The figures of a run, and the style of all. A study's own figures stand with its text, in `results`."""
