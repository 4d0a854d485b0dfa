"""Rain between the gauges and in their gaps: simulation given observations."""
