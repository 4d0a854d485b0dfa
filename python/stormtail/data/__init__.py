"""Gauge records."""
