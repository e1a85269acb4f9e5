"""The heuristics of Ozden & Saricicek (2019), as printed: baselines, in plain Python."""
