"""Reading and writing our tables, of whichever kind of web."""
