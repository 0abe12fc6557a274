"""Many plans at once: learning odds, backtests and matrices."""
