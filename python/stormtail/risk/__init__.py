"""Storms, the events in them, and their return periods."""
