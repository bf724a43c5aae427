"""Numerical tools that know nothing of slots."""
