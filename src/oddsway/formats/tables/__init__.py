"""Delimited text, workbooks, encodings and headers."""
