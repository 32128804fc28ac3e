"""Which changes to alerts and troubles are news, and to whom."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from millwatch_gateway.model.alert import AlertEvent, rank
from millwatch_gateway.model.condition import Severity
from millwatch_gateway.model.trouble import Trouble
from millwatch_gateway.store import outbox

_NEWS = ("raised", "escalated", "unshelved", "replaced", "cleared")


def post_notices(connection: Connection, events: Sequence[AlertEvent], now: float) -> None:
    """Write what each target is to hear of one transaction's events."""
    if any(event.change in _NEWS for event in events):
        for target in outbox.all_targets(connection):
            outbox.add(connection, target.id, list(_notices(events, target.severity, now)))
    for change, alert in events:
        if change == "shelved":
            outbox.withdraw(connection, alert.id)


def post_trouble(connection: Connection, trouble: Trouble, now: float, *, is_over: bool) -> None:
    """Write that one of the gateway's own troubles has begun or is over."""
    news = "cleared" if is_over else "raised"
    notice = outbox.Notice(None, now, "", trouble.severity, news, trouble.message, trouble.title)
    for target in outbox.all_targets(connection):
        if rank(trouble.severity) >= rank(target.severity):
            outbox.add(connection, target.id, [notice])


def _notices(events: Sequence[AlertEvent], least: Severity, now: float) -> Iterator[outbox.Notice]:
    raised = {alert.id: alert for change, alert in events if change == "raised"}
    successors = {alert.replaced_by for _, alert in events}
    for change, alert in events:
        if alert.is_old_news and change == "raised" and alert.id in successors:
            continue
        # Whoever heard the warning that old news stands in for hears of its end.
        severity = "warning" if alert.is_old_news and change == "cleared" else alert.severity
        if change not in _NEWS or alert.is_shelved or rank(severity) < rank(least):
            continue
        if alert.replaced_by is not None:
            # Whoever hears of the new alert needs no word of the old one.
            new = raised[alert.replaced_by]
            if rank(new.severity) < rank(least) and not new.is_old_news:
                yield outbox.Notice(new.id, now, new.machine, new.severity, "eased", new.message)
        else:
            time = {"raised": alert.raised_at, "cleared": alert.cleared_at}.get(change) or now
            yield outbox.Notice(
                alert.id, time, alert.machine, alert.severity, change, alert.message
            )
