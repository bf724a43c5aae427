"""The analysis and the design of a row or a panel."""
