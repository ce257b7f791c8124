"""The rules that turn a Web into a Model."""
