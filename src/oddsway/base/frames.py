"""Polars, imported so that Ctrl-C still works."""

import signal

import polars as pl

__all__ = ["pl"]

# Importing Polars makes waits and reads carry on through Ctrl-C. This restores what Python had.
signal.siginterrupt(signal.SIGINT, True)
