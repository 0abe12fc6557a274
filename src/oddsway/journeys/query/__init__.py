"""A question in, a plan out."""
