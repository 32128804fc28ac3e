"""A judged log, as tables for a terminal and as JSON."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from millwatch_gateway.cli.output import print_table, results
from millwatch_gateway.common.clock import format_time
from millwatch_gateway.health.analysis import Description, PastAlert, Replay
from millwatch_gateway.health.fits import Fit
from millwatch_gateway.health.quantities import QUANTITIES
from millwatch_gateway.inputs.log_files.log import Log

_ALERTS_SHOWN = 30


def document(
    log: Log,
    described: Mapping[str, Description],
    pairs: Mapping[tuple[str, str], float],
    judged: Replay,
) -> dict[str, object]:
    return _description(log, described, pairs, judged.monitor.normals()) | {
        "state": judged.monitor.state,
        "alerts": [
            _alert_document(number, Path(log.name).stem, alert)
            for number, alert in enumerate(judged.alerts, start=1)
        ],
        "forecast": judged.monitor.forecast(),
    }


def document_of_sensors(
    whole: Log,
    described: Mapping[str, Description],
    pairs: Mapping[tuple[str, str], float],
    sensors: Mapping[str, Mapping[str, Any]],
) -> dict[str, object]:
    """A file's statistics over all its sensors, all their alerts, and each one's own document."""
    alerts = [a | {"sensor": name} for name, each in sensors.items() for a in each["alerts"]]
    alerts.sort(key=lambda alert: alert["raised_at"])
    return _description(whole, described, pairs, {}) | {
        "state": None,
        "alerts": [alert | {"id": number} for number, alert in enumerate(alerts, start=1)],
        "forecast": {},
        "sensors": sensors,
    }


def _description(
    log: Log,
    described: Mapping[str, Description],
    pairs: Mapping[tuple[str, str], float],
    normals: Mapping[str, Sequence[float]],
) -> dict[str, object]:
    return {
        "signals": {
            name: {
                "count": signal.readings,
                "first": format_time(signal.first),
                "last": format_time(signal.last),
                "min": signal.lowest,
                "max": signal.highest,
                "normal": normals[name][0] if name in normals else None,
            }
            for name, signal in described.items()
        },
        "columns": {name: source._asdict() for name, source in log.columns.items()},
        "correlations": [{"between": list(pair), "r": r} for pair, r in pairs.items()],
        "fits": {name: [fit._asdict() for fit in each.fits] for name, each in described.items()},
        "skipped": [
            {"reason": each.reason, "count": each.count, "rows": list(each.rows)}
            for each in log.skipped
        ],
    }


def _alert_document(number: int, machine: str, alert: PastAlert) -> dict[str, object]:
    return {
        "id": number,
        "machine": machine,
        "kind": alert.condition.kind,
        "severity": alert.condition.severity,
        "message": alert.condition.message,
        "raised_at": format_time(alert.raised_at),
        "escalated_at": None if alert.escalated_at is None else format_time(alert.escalated_at),
        "cleared_at": None if alert.cleared_at is None else format_time(alert.cleared_at),
        "acknowledged_at": None,
    }


def print_statistics(
    log: Log, described: Mapping[str, Description], pairs: Mapping[tuple[str, str], float]
) -> None:
    print_table(
        ["Signal", "Count", "Min", "Max", "First", "Last"],
        [
            [
                f"{noun(name)} {QUANTITIES[name].unit}",
                str(each.readings),
                f"{each.lowest:.4g}",
                f"{each.highest:.4g}",
                _moment(log, each.first),
                _moment(log, each.last),
            ]
            for name, each in described.items()
        ],
    )
    print_table(
        ["Correlation", "r"],
        [[f"{noun(a)} and {noun(b).lower()}", f"{r:.4f}"] for (a, b), r in pairs.items()],
    )
    print_table(
        ["Trend", "Shape", "Fit, t in minutes", "R²"],
        [
            [noun(name), fit.shape, _equation(fit), f"{fit.r_squared:.3f}"]
            for name, each in described.items()
            for fit in each.fits
        ],
    )


def print_judgement(log: Log, judged: Replay) -> None:
    rows = []
    for name, forecast in judged.monitor.forecast().items():
        limit, texts = forecast["limit"], (forecast["earliest_at"], forecast["latest_at"])
        span = [_moment(log, datetime.fromisoformat(text).timestamp()) for text in texts if text]
        conditions = judged.monitor.conditions
        if f"{name}.limit" in conditions:
            outlook = "reached"
        elif any(condition.act_now for condition in conditions.values()) and not span:
            outlook = "no forecast: act now"
        else:
            outlook = " to ".join(span) or "no trend"
        limits = ["none", ""] if limit is None else [f"{limit:g}", outlook]
        rows.append([noun(name), f"{forecast['next']:.4g}", *limits])
    print_table(["Forecast", "Next", "Limit", "Reaches it"], rows)
    if len(judged.alerts) > _ALERTS_SHOWN:
        results.print(f"The last {_ALERTS_SHOWN} of {len(judged.alerts)} alerts; --json has all.")
    for alert in judged.alerts[-_ALERTS_SHOWN:]:
        steps = [f"{alert.first.severity.capitalize()} at {_moment(log, alert.raised_at)}"]
        if alert.escalated_at is not None:
            steps.append(f"critical at {_moment(log, alert.escalated_at)}")
        cleared = alert.cleared_at
        steps.append("standing" if cleared is None else f"cleared at {_moment(log, cleared)}")
        results.print(f"{', '.join(steps)}:\n  {alert.condition.message}", soft_wrap=True)
    if not judged.alerts:
        results.print("No alerts.")


def noun(name: str) -> str:
    return QUANTITIES[name].noun if name in QUANTITIES else name.partition("_")[0].capitalize()


def _moment(log: Log, time: float) -> str:
    if log.elapsed:
        return f"{round(time / 60, 1):.10g} min"
    return f"{datetime.fromtimestamp(round(time), log.zone):%Y-%m-%d %H:%M:%S}"


def _equation(fit: Fit) -> str:
    if fit.shape == "exponential":
        return f"{fit.a:.4g} e^({fit.b:.3g} t)"
    square = f" + {fit.c:.3g} t²" if fit.shape == "quadratic" else ""
    return f"{fit.a:.4g} + {fit.b:.3g} t{square}".replace("+ -", "- ")
