"""Fits as plain records, and as files."""
