"""The connection scans, and the part of a window that one question needs."""
