"""The search for problems that are plain vehicle routing: one open day, and a fixed load a site.

`orders` tells whether a problem is of that kind, and `arrays` lays it out. The search knows nothing
of stocks, and never leaves a site short: a problem that it cannot serve in full goes to the general
search.
"""
