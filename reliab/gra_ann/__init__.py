"""Paper 3's procedure: key factors by grey relational analysis, then a neural network."""
