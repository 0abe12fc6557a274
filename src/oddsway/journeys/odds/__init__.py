"""The chance that a ride operates, and how late it ends."""
