"""Bytes in, model objects out."""

from oddsway.limits import spare_address_space

spare_address_space()
