"""Bytes in, model objects out."""
