"""Most reliable and least costly flows."""
