"""Each race runs oddsway beside its peer, checks that the answers agree, and yields rows.

Every module here lists its races in ``RACES``.
"""
