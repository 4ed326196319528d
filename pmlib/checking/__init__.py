"""Comparing our numbers with the printed ones, and keeping the score."""
