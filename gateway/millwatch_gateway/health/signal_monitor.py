"""Monitors one signal of one machine against its limits and its baseline."""

import math
import sys
from dataclasses import dataclass, field

from millwatch_gateway.health import adeyeri
from millwatch_gateway.health.activity import Activity
from millwatch_gateway.health.baseline import DAY, LEARNING_SECONDS, Baseline
from millwatch_gateway.health.boundaries import Boundary, moved
from millwatch_gateway.health.damage import Damage
from millwatch_gateway.health.drop import Drop, drop_margin
from millwatch_gateway.health.load_factors import LoadFactors
from millwatch_gateway.health.operating_state import OperatingState
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.health.remaining_life import abrupt_end, remaining_life
from millwatch_gateway.health.trend import History, time_by_trend

NEVER = sys.float_info.max  # JSON has no infinity
BLOCK = 4  # readings in one sample of the normal and one point of the history
SMOOTHING = 0.25
READINGS_TO_DETECT = 3
PATIENCE = 0.01  # of the time learned from: so long must a rise stay a slack over the threshold
BLOCKS_TO_RECOVER = 6
RECOVERED_SHARE = 0.5  # of the way from the top of the usual levels to the threshold
OLD_NEWS_SECONDS = 7 * DAY  # of running without getting worse
HORIZON_SECONDS = 120 * DAY  # a limit that may be further off needs no maintenance yet
SEVERE_JUMPS = 2.0  # with no forecast, this many jumps over the machine's range need maintenance
SEVERE_SECONDS = DAY  # and that soon
START_SECONDS = DAY  # heat that took longer to rise is no start; a shop's own day is in this
YOUNG_SECONDS = 2 * 3600.0  # a baseline of less running tells no drop
SMOOTH_MM_S = 2.8  # the top of ISO zone B for most machines; a first start ends under it
_TREND_POINTS = 8


@dataclass(slots=True)
class SignalMonitor:
    """One signal's smoothed level, limits, baseline, history and detected damage.

    Limits and `level` are as measured. All else has the load of the operating state taken out.
    """

    signal: str
    limit: float | None = None
    unlimited: bool = False  # no signal of its cause has a limit, so the severe level stands in
    boundaries: dict[str, Boundary] = field(default_factory=dict)
    alert_level: float = -NEVER  # a reading under this changes nothing about the boundaries
    axis_share: float = 1.0  # of the worst axis in the last reading
    load: LoadFactors = field(default_factory=LoadFactors)
    normal: Baseline = field(default_factory=Baseline)
    history: History = field(default_factory=History)
    damage: Damage | None = None
    drop: Drop | None = None
    changed: bool = False  # its conditions or its normal; the monitor resets this
    level: float | None = None  # smoothed, without spikes
    level_before: float = 0.0
    last: float = 0.0
    before_last: float = 0.0
    block_sum: float = 0.0
    block_age: float = 0.0
    block_count: int = 0
    blocks: tuple[float, float] = (0.0, 0.0)  # the last but one, and the last
    slow_level: float | None = None
    peak: float = -NEVER  # the highest that it has held since it was last normal
    normal_age: float = 0.0  # when the signal was last normal
    usual_age: float = 0.0  # and when it was last not far under that
    usual: tuple[float, float] = (-NEVER, NEVER)  # blocks in between are at the normal
    warm_threshold: float = NEVER
    cold_threshold: float = NEVER
    over: int = 0  # readings in a row above the threshold
    evidence: float = 0.0  # the time over the threshold less that under it, weighted by how far

    def add(self, value: float, time: float, activity: Activity, state: OperatingState) -> None:
        """Take a reading. This runs for every one, so the rarer work is in other methods."""
        if value >= self.alert_level:
            self.check_limits(value, time)
        level = self.level
        if level is None:
            level = self.last = self.before_last = value
        if has_context := state.key or state.room_c is not None:
            if (unloaded := self._without_load(value, activity, state)) is None:
                self.level_before, self.level = level, level + SMOOTHING * (value - level)
                return
            value = unloaded
        low, high = self.before_last, self.last
        self.before_last, self.last = high, value
        if low > high:
            low, high = high, low
        middle = low if value < low else high if value > high else value
        measured = self.with_load(middle) if has_context else middle
        self.level_before, self.level = level, level + SMOOTHING * (measured - level)
        if activity.stopped:
            return
        threshold = self.warm_threshold if activity.warm else self.cold_threshold
        if (middle > threshold or self.evidence) and self.damage is None:
            self._weigh(middle, threshold, activity)
        if value > threshold:
            self.over += 1
            if self.over >= READINGS_TO_DETECT:
                self._follow_damage(min(low, value), middle, time, activity)
        else:
            self.over = 0
        self.block_sum += middle
        self.block_age += activity.age
        self.block_count += 1
        if self.block_count == BLOCK:
            self._close_block(time, activity)

    def _weigh(self, level: float, threshold: float, activity: Activity) -> None:
        """A cumulative sum, by which a slight excess must last longer than a large one."""
        quantity = QUANTITIES[self.signal]
        if threshold == NEVER or (quantity.proportional and level <= 0):
            self.evidence = 0.0
            return
        seconds = activity.interval if activity.age > activity.run_age else 0.0
        excess = quantity.margin(threshold, level) / quantity.slack
        self.evidence = max(self.evidence + excess * seconds, 0.0)

    def _without_load(
        self, value: float, activity: Activity, state: OperatingState
    ) -> float | None:
        load, key = self.load, self.load.key
        level = self.last if self.slow_level is None else self.slow_level
        unloaded: float | None = value
        if self.signal != "temperature_c":
            if state.key != key:
                load.enter(state.key, is_first=self.slow_level is None)
            if load.others:
                unloaded = load.vibration(value, level, self.warm_threshold)
        elif activity.stopped:
            unloaded = value - load.offset
        else:
            if self.slow_level is None:
                load.enter(state.key, is_first=True)
            unloaded = load.heat(value, level, state, activity.interval)
        if load.key != key and self.damage is None:
            self.peak = -NEVER  # what goes away with its state has not healed
        return unloaded

    def rename_state(self, old: str, new: str) -> None:
        if self.load.key == old:
            self.load.key = new
        if self.damage is not None and self.damage.state == old:
            self.damage.state = new

    def with_load(self, level: float) -> float:
        """What a level without load would measure in the present state."""
        offset = self.load.offset
        return QUANTITIES[self.signal].above(level, offset) if offset else level

    @property
    def load_factor(self) -> float:
        """The normal of the present state over that of the first: the paper's k, or its b."""
        if QUANTITIES[self.signal].proportional:
            return math.exp(self.load.offset)
        normal = self.normal.level
        return max(1 + self.load.offset / normal, 0.0) if normal and normal > 0 else 1.0

    def check_limits(self, measured: float, time: float) -> None:
        self.alert_level = NEVER
        for boundary in self.boundaries.values():
            value = measured * self.axis_share if boundary.by_axis else measured
            if value >= boundary.level:
                if not (boundary.latch.on or boundary.latch.count):
                    boundary.over_since = time
                if boundary.latch.bad():
                    boundary.crossed_at, boundary.value, self.changed = time, value, True
            elif value < boundary.clear_level and (boundary.latch.on or boundary.latch.count):
                self.changed |= boundary.latch.good()
            is_busy = boundary.latch.on or boundary.latch.count
            self.alert_level = min(self.alert_level, -NEVER if is_busy else boundary.level)

    def configure(
        self, levels: dict[str, tuple[float, bool]], unlimited: bool, time: float, age: float
    ) -> None:
        """Take a new "limit" and "zone", each with whether it is ISO's, and assess damage anew."""
        quantity, old, last = QUANTITIES[self.signal], self.boundaries, self.with_load(self.last)
        limit = levels["limit"][0] if "limit" in levels else None
        is_new = (limit, unlimited) != (self.limit, self.unlimited)
        self.limit, self.unlimited, self.alert_level = limit, unlimited, -NEVER
        self.boundaries = {
            name: moved(old.get(name), level, quantity, last, by_axis=by_axis)
            for name, (level, by_axis) in levels.items()
        }
        self.set_thresholds()
        if is_new and (damage := self.damage) is not None:
            if not damage.jumped:
                damage.trending = damage.severe = False
                damage.deadline = None
            self.assess(damage.level, time, age)

    def assess(self, level: float, time: float, age: float) -> None:
        """Forecast anew, and decide by when standing damage needs maintenance."""
        if (damage := self.damage) is None:
            return
        damage.level, damage.offset, damage.crossing = level, self.load.offset, None
        damage.assessed_at, damage.highest, self.changed = time, max(damage.highest, level), True
        # Fits are costly, so they grow rarer as the damage ages, unless it reaches a new high.
        damage.reassess_at = time + (age - damage.detected_age) / 10
        if damage.jumped:
            return
        is_steady = self._forecast(damage, time, age)
        unforeseen = damage.deadline is None and not is_steady
        if level > self._severe_level(damage) and (unforeseen or self.unlimited):
            damage.severe = True
            damage.deadline = min(damage.deadline or NEVER, time + SEVERE_SECONDS)

    def _forecast(self, damage: Damage, time: float, age: float) -> bool:
        """Give any rise a range. True if it is steady: a lone step may be a load, and not wear."""
        if (ahead := self.level_ahead(damage)) is None:
            return False
        level, began = damage.level, self.normal_age
        points = self.history.since(began, _TREND_POINTS)
        by_trend = time_by_trend(points, age, ahead) if level < ahead else None
        if by_trend is None and damage.quiet_below is not None:
            return False
        between = (point for point in points if began < point[0] < age)
        rise = [(began, damage.normal), *between, (age, level)]
        at_most = abrupt_end(self.normal.watched_seconds, self.history.count)
        left = remaining_life(QUANTITIES[self.signal], rise, ahead, by_trend, at_most)
        if left is None:
            return False
        damage.crossing = (time + left.earliest, time + left.expected, time + left.latest)
        is_near = damage.deadline is not None or left.latest < HORIZON_SECONDS
        if damage.trending or (by_trend is not None and is_near):
            damage.trending, damage.deadline = True, time + left.earliest
        return by_trend is not None

    def _fit_growth(self, damage: Damage, interval: float) -> None:
        """Fit the model of Adeyeri et al., which gives the next reading, to the rise so far."""
        if QUANTITIES[self.signal].proportional and interval:
            began = damage.detected_age
            points = [((age - began) / interval, level) for age, level in self.history.since(began)]
            steps = adeyeri.vibration_steps(points, self._room() or damage.level)
            model = adeyeri.fit_vibration_model(damage.rise_per_second * interval, steps)
            damage.growth = (model.b, model.c)

    def level_ahead(self, damage: Damage) -> float | None:
        """The level, without load, whose crossing is forecast, unless it has been reached."""
        if self.unlimited:
            return None if damage.severe else self._severe_level(damage)
        return None if self.limit is None or self.boundaries["limit"].latch.on else self._room()

    def _room(self) -> float | None:
        """The level without load at which the heaviest state meets the limit."""
        if self.limit is None:
            return None
        limit = self.limit / self.axis_share if self.boundaries["limit"].by_axis else self.limit
        return QUANTITIES[self.signal].above(limit, -self.load.heaviest())

    def _severe_level(self, damage: Damage) -> float:
        quantity = QUANTITIES[self.signal]
        jumps = SEVERE_JUMPS + damage.may_be_work
        return quantity.above(damage.normal, self.normal.reach(quantity) + jumps * quantity.jump)

    def forget_normal(self) -> None:
        self.normal, self.history, self.load = Baseline(), History(), LoadFactors()
        self.level = self.slow_level = self.damage = self.drop = None
        self.block_sum = self.block_age = self.block_count = self.over = 0
        self.peak = -NEVER
        self.set_thresholds()

    def accept_rise(self, age: float) -> None:
        """Learn the standing rise as normal: for its state alone, if it showed in no other."""
        quantity, normal, damage = QUANTITIES[self.signal], self.normal, self.damage
        if damage is None or normal.level is None:
            return
        if damage.state is not None and self.load.others:
            self.load.shift(damage.state, quantity.margin(normal.level, damage.level))
            self.withdraw(age)
        else:
            rise = quantity.margin(normal.level, damage.highest) + normal.spread
            normal.known_load = max(normal.known_load, rise)
            self.damage, self.normal_age, self.over = None, age, 0
            self.set_thresholds()

    def accept_drop(self) -> None:
        if self.drop is not None and self.drop.stands and self.normal.level is not None:
            low = QUANTITIES[self.signal].margin(self.normal.level, self.drop.level)
            self.normal.lowest, self.drop, self.changed = min(self.normal.lowest, low), None, True

    def withdraw(self, age: float) -> None:
        """Take back all since the signal was last normal, which proved to be another state."""
        if (level := self.normal.level) is not None:
            self.normal.forget_waiting()
            self.damage = self.drop = None
            self.slow_level = self.last = self.before_last = level
            self.block_sum = self.block_age = self.block_count = self.over = 0
            self.blocks, self.peak, self.normal_age = (level, level), -NEVER, age
            self.set_thresholds()

    def rest(self) -> None:
        """The machine has stood for days, so its warnings are old news unless it gets worse."""
        if (damage := self.damage) is not None and damage.quiet_below is None:
            self._quieten(damage)
        if self.drop is not None and not self.drop.quiet:
            self.drop.quiet = self.changed = True

    def _quieten(self, damage: Damage) -> None:
        quantity = QUANTITIES[self.signal]
        damage.quiet_below, self.changed = quantity.above(damage.highest, quantity.slack), True

    def _follow_damage(self, lowest: float, level: float, time: float, activity: Activity) -> None:
        """`lowest` is the least of the last three readings, and `level` their median."""
        damage, normal, age = self.damage, self.normal.level, activity.age
        if normal is None:
            return
        if damage is None and self._is_first_start(level, activity):
            activity.is_first_start = True
            return
        quantity = QUANTITIES[self.signal]
        before = self.blocks[self.block_count > 0]  # the last that ended before those three
        before = max(before, quantity.above(normal, self.normal.reach(quantity)))
        is_far = lowest > quantity.above(before, quantity.jump)
        # A machine that starts higher than it stopped did not jump: it may be on other work.
        has_run = age - activity.run_age >= 2 * BLOCK * activity.interval
        if damage is None:
            watched = min(self.normal.watched_seconds, LEARNING_SECONDS)
            if not is_far and self.evidence < PATIENCE * (watched - YOUNG_SECONDS):
                return
            self.evidence = 0.0
            rise = (level - normal) / max(age - self.normal_age, activity.interval)
            damage = self.damage = Damage(normal, age, rise, worse_age=age, state=self.load.key)
            damage.may_be_work = watched < LEARNING_SECONDS and activity.run_age > self.normal_age
            self.assess(level, time, age)
        if damage.state != self.load.key:
            damage.state = None
        if damage.quiet_below is not None and lowest > damage.quiet_below:
            damage.quiet_below, damage.worse_age = None, age
            self.assess(level, time, age)
        if is_far and has_run and damage.jumped_from is None:
            damage.jumped_from, damage.subsided = before, 0
            damage.deadline = time if damage.deadline is None else min(damage.deadline, time)
            self.assess(level, time, age)

    def _is_first_start(self, level: float, activity: Activity) -> bool:
        """A sensor may have been fitted to a machine that was off, and learned only its rest."""
        quantity, normal = QUANTITIES[self.signal], self.normal
        longest = 3 * BLOCK * activity.interval + (0 if quantity.proportional else START_SECONDS)
        if self.signal == "velocity_mm_s" and not (
            activity.guesses_stops and 2 * (normal.level or 0) < level < SMOOTH_MM_S
        ):
            return False
        return (
            activity.told_by == self.signal
            and normal.may_be_rest(quantity)
            and not normal.has_cooled
            and activity.age - self.normal_age <= longest
        )

    def _close_block(self, time: float, activity: Activity) -> None:
        quantity = QUANTITIES[self.signal]
        age, block = self.block_age / BLOCK, self.block_sum / BLOCK
        self.block_sum = self.block_age = self.block_count = 0
        self.blocks = (self.blocks[1], block)
        if not (activity.warm or quantity.proportional):
            return  # a temperature on its way up is neither normal nor a trend
        if quantity.proportional and block <= 0:
            return
        self.history.add((age, block))
        slow = block if self.slow_level is None else self.slow_level
        self.slow_level = slow = slow + SMOOTHING * (block - slow)
        if self.damage is None:
            if slow > self.peak:
                self.peak = slow
        else:
            self.peak = max(self.peak, min(self.blocks))
            self._review_damage(self.damage, block, time, activity)
        if is_usual := block > self.usual[0]:
            self.usual_age = age
        if (is_usual and self.drop is None) or not self._is_too_low(block, activity):
            self._learn(block, slow, age, activity)

    def _learn(self, block: float, slow: float, age: float, activity: Activity) -> None:
        quantity, normal = QUANTITIES[self.signal], self.normal
        is_back = is_news = False
        if normal.level is None:
            self.normal_age = age
        elif self.damage is None:
            light, usual = self.usual
            if block <= usual:
                self.normal_age = age
                # A lighter duty hides wear, so it must be back at its usual one.
                is_back = light < block and light < self.blocks[0] <= usual
                if slow <= usual and (is_back or not quantity.proportional):
                    is_news = self.peak > usual and self._learn_peak(self.peak, activity)
                    self.peak = slow
            else:
                is_back = normal.has_levelled_off(quantity, slow)
        seasonal = not quantity.proportional and self.load.first_room_c is None
        if normal.learn(quantity, age, block, is_back=is_back, seasonal=seasonal) or is_news:
            self.set_thresholds()

    def _is_too_low(self, block: float, activity: Activity) -> bool:
        """Whether a block is too low to learn from: of a machine that cooled, or of a drop."""
        quantity, normal, drop = QUANTITIES[self.signal], self.normal, self.drop
        if normal.level is None:
            return False
        if not quantity.proportional:  # with no vibration to tell a stop by, cooling is one
            normal.has_cooled |= (cooled := activity.told_by == self.signal)
            return cooled
        margin = drop_margin(quantity, normal)
        if drop is not None and drop.stands:
            is_low = block < quantity.above(normal.level, margin + 2 * quantity.slack)
            drop.blocks = 0 if is_low else drop.blocks + 1
            if drop.blocks >= BLOCKS_TO_RECOVER:
                self.accept_drop()
            elif not drop.quiet and activity.age - drop.since_age > OLD_NEWS_SECONDS:
                drop.quiet = self.changed = True
            return True
        if (
            block >= quantity.above(normal.level, margin)
            or activity.run_age >= self.usual_age  # it started so, and may be on lighter work
            or normal.watched_seconds < YOUNG_SECONDS
        ):
            self.drop = None
            return False
        if drop is None:
            self.drop = Drop(block, self.load.offset, since_age=activity.age)
        else:
            drop.level, drop.blocks = block, drop.blocks + 1
            if drop.blocks >= BLOCKS_TO_RECOVER:
                drop.stands, drop.blocks, self.changed = True, 0, True
        return True

    def _learn_peak(self, peak: float, activity: Activity, *, was_grave: bool = False) -> bool:
        """Learn from a rise that went away. True if that changed the normal."""
        quantity, normal = QUANTITIES[self.signal], self.normal
        if normal.level is None or peak <= normal.level:
            return False
        is_far = peak >= quantity.above(normal.level, quantity.final_margin)
        if is_far and self._may_be_off(activity):
            normal.start_at(peak)  # that was its running, and the normal only its rest
            return True
        return normal.came_back_from(quantity, peak, was_grave=was_grave)

    def _may_be_off(self, activity: Activity) -> bool:
        """Whether the normal may be that of a stopped machine, which its sensor cannot tell."""
        is_unsure = activity.told_by == self.signal != "velocity_mm_s"
        return is_unsure and self.normal.may_be_rest(QUANTITIES[self.signal])

    def _review_damage(self, damage: Damage, block: float, time: float, activity: Activity) -> None:
        quantity, age = QUANTITIES[self.signal], activity.age
        normal = damage.normal if self.normal.level is None else self.normal.level
        spread = quantity.above(normal, self.normal.spread)
        recovered = block < spread + RECOVERED_SHARE * (self.warm_threshold - spread)
        if damage.state in (None, self.load.key):  # another state says nothing of it
            damage.recovered = damage.recovered + 1 if recovered else 0
        if damage.recovered >= BLOCKS_TO_RECOVER:
            if damage.trending and not self._may_be_off(activity):
                self.normal.forget_waiting()  # steady wear goes away only by a repair
            else:
                self._learn_peak(self.peak, activity, was_grave=damage.deadline is not None)
            self.damage, self.peak, self.slow_level = None, -NEVER, block
            self.set_thresholds()
            return
        if (damage.jumped or damage.severe) and not recovered:
            half = quantity.jump / 2
            if damage.jumped_from is not None:
                subsided = block < quantity.above(damage.jumped_from, half)
            else:
                subsided = block < quantity.above(self._severe_level(damage), -half)
            damage.subsided = damage.subsided + 1 if subsided else 0
            if damage.subsided >= BLOCKS_TO_RECOVER:
                damage.jumped_from = damage.deadline = None
                damage.trending = damage.severe = False
                damage.reassess_at = time
        new_high = block > quantity.above(damage.highest, quantity.slack / 3)
        worse = quantity.above(damage.worse_level, quantity.slack / 3)
        if block > worse:
            damage.worse_age, damage.worse_level = age, block
        elif damage.quiet_below is None and damage.has_settled(age, worse, OLD_NEWS_SECONDS):
            self._quieten(damage)
            if not (damage.jumped or damage.severe):  # so long without a rise ends a trend
                damage.trending, damage.deadline, damage.crossing = False, None, None
        has_lapsed = damage.crossing is not None and time > damage.crossing[-1]
        if has_lapsed or (not recovered and (new_high or time >= damage.reassess_at)):
            self.assess(block, time, age)
            self._fit_growth(damage, activity.interval)

    def set_thresholds(self) -> None:
        quantity, limit = QUANTITIES[self.signal], self._room()
        warm = self.normal.threshold(quantity, limit, warm=True)
        cold = self.normal.threshold(quantity, limit, warm=False)
        if (level := self.normal.level) is None:
            self.usual = (-NEVER, NEVER)
        else:
            light = quantity.jump / 2 if quantity.proportional else quantity.final_margin / 2
            self.usual = (quantity.above(level, -light), quantity.above(level, quantity.slack / 2))
        self.warm_threshold = NEVER if warm is None else warm
        self.cold_threshold = NEVER if cold is None else cold
        self.changed = True
