"""Other people's formats, and downloads."""
