"""A network with options: changes that may each be built or not, in any combination.

`feeder_groups` evaluates combinations with the fault analysis. `terms` writes the indices of all
combinations as one formula, which a solver can search, and has an example by hand.
"""
