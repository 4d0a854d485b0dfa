"""Gauge records and their readers."""
