"""The compiled part of the routing search.

`annealing` repeats one step: `ruin` takes sites out, `recreate` puts each back at the days, places
and quantities that `replenish` finds best, and `balance` evens out the loads; or else `rewire`
reconnects routes. `quantities` sets all quantities at once by minimum-cost flow.

Plain time limits are kept in `tours`. Several trips, a break, a free start, several windows and
goods that are ready late are kept in `shifts`, and what limits a load beside its size in `loading`.
`stowage` fits loads into `compartments`, and `stockwise` plans goods that are kept apart.
"""
