"""The files of network analysis: SCOR and Pajek."""
