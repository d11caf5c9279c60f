"""The occasional analyses. None changes the charge, and the daily run imports none."""
