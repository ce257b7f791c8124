"""The commands. Importing one of these modules adds its commands to the command line."""
