"""The compiled part of the one-day search.

`annealing` repeats one move: `ruin` takes strings of stops out, and `recreate` gives each its
cheapest place (Christiaens and Vanden Berghe 2020). Some moves first `rewire` two routes or change
their `vehicles`. Times are never broken. Loads may be, at a price.
"""
