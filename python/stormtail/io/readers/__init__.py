"""Gauges from files and objects: sources, then tables, then blocks of readings, then one record."""
