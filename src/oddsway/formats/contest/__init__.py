"""The four contest formats."""
