"""Three maintenance policies, compared on the example plant in simulation.

The assumptions:

- Lives are Weibull, with shape 3 and a scale of 1,000 running hours. Machines start sound, 0 to 400
  hours old. Maintenance and repairs make a machine as good as new.
- Wear shows in the last 1% to 16% of a life, log-uniformly; the median of 4% is about the lead on
  real bearings. Velocity then grows from 1.2 to 2 mm/s until failure at 11.2. In logarithms, up to
  half of that is smooth. The rest comes in one to five steps at random, and a last that breaks it.
- A sudden failure comes once in 3,000 running hours, with no sign, whatever the maintenance.
- Velocity is read every 15 minutes, with 6% noise. Its load is 0.7 to 1.4 by product, which the
  health models are told, and varies by 10% from shift to shift, which they are not. Their only
  setting is a limit of 7.1 mm/s.
- Each warning costs a look, at a tenth of the price of maintenance, that finds nothing. Only an
  alert that asks for maintenance gets it.
- False alerts come on top, at random, 0.1 a machine-month. Each costs a whole planned stop
  within two days, which renews nothing.
- A breakdown is a lognormal wait with a median of 8 hours, then twice the maintenance hours. The
  planner knows its end at once. Stops that an alert forces at once count as unplanned too.
- Maintenance by interval is due within two days of the hour meter reaching it.
- The example's 26 orders come again every 132 hours, at 0.8 to 1.2 times their quantities.
  Materials, managed stock and trips are left out. Each search has 1 iteration on one worker.
- The cost is that of maintenance, of repairs, of lateness at 50 an hour times the priority, and for
  millwatch 3 a day for its sensors.
"""
