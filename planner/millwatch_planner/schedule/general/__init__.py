"""The search that honours the whole model: a genetic algorithm whose offspring are annealed.

`layout` turns a problem into flat arrays, `seeds` and `tuning` give the first plans, `island`
improves and breeds them, and `readback` turns the best into a schedule. The compiled part is in
`kernels`, where `graph` is the place to start.

A plan is a queue for each machine, worker and copy of a tool, and each step starts as early as its
queues allow. Maintenance that interrupts has a start of its own, and is cut out of its machine's
hours. On a shop of 200 steps or more, a dispatch rule is first evolved to suit it, for up to a
fifth of the time.

Most moves take a step from a critical path, which is the chain that delays a late job. The step
overtakes others in a queue, alone or with the rest of its job, or changes its machine, worker or
tool. Where there are changeovers, whole runs of a queue change places.

Each step knows the price of the critical paths through it. That prices most moves before they are
made. After a move, only the steps that it reaches are timed again, and the timing stops once those
prices show that the move cannot pay. Delays are compared in working time, so a night is no wall. A
move that is taken always has its exact cost. The temperature follows the price of a typical move
in the plan at hand, so small tie-breaking weights do not cool the search.

A small shop gets many runs, and their results are recombined. A large one gets one run on each
core.

Limits:

- In a large, crowded shop, a dispatch rule compares only the most urgent of the waiting steps.
- On a bare makespan the general search ends further from the best known than the job shop search.
- A step is delayed on purpose only to keep its exact start in the previous schedule. With a price
  on `moved_time`, a start in between could cost less.
"""
