"""A rise in a signal that stands, and what is known of it."""

from dataclasses import dataclass

MOST_PATIENCE = 5  # for the slowest rise, as a multiple of that for a step


@dataclass(slots=True)
class Damage:
    """A rise that neither noise, warm-up nor a known load explains. Its levels are without load."""

    normal: float
    detected_age: float
    rise_per_second: float  # from leaving the normal until the detection
    assessed_at: float = 0.0
    level: float = 0.0  # at that time
    offset: float = 0.0  # of the load at that time
    highest: float = 0.0
    worse_age: float = 0.0  # when it last got worse
    worse_level: float = 0.0
    reassess_at: float = 0.0
    crossing: tuple[float, float, float] | None = None  # earliest, expected, latest; Unix time
    growth: tuple[float, float] = (0.0, 1.0)  # b and c of the model of Adeyeri et al.
    trending: bool = False  # a forecast has called for maintenance
    severe: bool = False  # so far over its normal that it needs maintenance whatever the trend
    deadline: float | None = None
    jumped_from: float | None = None
    subsided: int = 0  # blocks in a row since a jump or a severe level went away
    recovered: int = 0  # blocks in a row near the normal
    may_be_work: bool = False  # it came with a start, on a machine that is hardly known yet
    state: str | None = None  # the only operating state in which it has shown, if there is one
    quiet_below: float | None = None  # it is old news, and only a notice until it passes this

    @property
    def jumped(self) -> bool:
        return self.jumped_from is not None

    def has_settled(self, age: float, worse: float, least_seconds: float) -> bool:
        """Whether it has stayed under `worse` three times as long as its own pace would take."""
        waited = age - self.worse_age
        is_overdue = waited * self.rise_per_second > 3 * (worse - self.worse_level)
        return waited > least_seconds * (1 if is_overdue else MOST_PATIENCE)
