"""The distribution of rain at single places. Nothing else knows the form of its tail."""
