"""Reading and writing webs of body masses and links."""
