"""What every layer uses: errors, names, array types, safe writing of files, and threads."""
