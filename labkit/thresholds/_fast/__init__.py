"""The speed behind the formulas: arrays in, arrays out."""
