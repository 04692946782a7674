"""The dashboard of an estate, in which each site may have a daemon of its own."""

from grafana_foundation_sdk.builders import dashboard
from panels import board, known_choice, listing
from queries import KNOWN, has_verdict, latest

from cablelife.estimate.wording import VERDICTS

_NO_SITE = "A dash stands for the circuits that have no site."


def sites_dashboard() -> dashboard.Dashboard:
    circuits = latest("verdict_rank, alarm_count", KNOWN, by="site, circuit")
    each = ", ".join(f"{has_verdict(rank)} AS {name}" for rank, name in enumerate(VERDICTS))
    sums = ", ".join(f"sum({name}) AS {name}" for name in (*VERDICTS, "alarm_count"))
    verdicts = listing(
        "Verdicts and alarms by site",
        f"SELECT {sums} FROM (SELECT {each}, alarm_count FROM ({circuits}) "
        "GROUP BY site, circuit) GROUP BY site",
        f"site, {', '.join(VERDICTS)}, alarm_count",
        "-act, -watch, -alarm_count",
        (15, 16),
        "The circuits with each verdict, and their active alarms, as the site last wrote them. "
        + _NO_SITE,
    )
    heard = listing(
        "When each site last wrote",
        latest("", KNOWN, by="site"),
        "site, Time",
        "Time",
        (9, 16),
        "The longest silence comes first. A daemon that runs writes once in each interval. "
        + _NO_SITE,
        Time={"displayName": "Last point"},
    )
    return (
        board("cablelife: the sites", "cablelife-sites")
        .timepicker(dashboard.TimePicker().hidden(True))
        .with_variable(known_choice())
        .with_panel(heard)
        .with_panel(verdicts)
    )
