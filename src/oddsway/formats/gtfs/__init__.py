"""The General Transit Feed Specification."""
