"""Other people's webs of links: cheddar's folders, lists, matrices and graphs."""
