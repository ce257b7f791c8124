"""Ecopath models: from Rpath, from the tables that Ecopath exports, and from .eiixml."""
