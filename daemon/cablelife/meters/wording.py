"""Why a meter is suspect, and the command or key that mends it."""

import shlex
from typing import NamedTuple

from cablelife.counter.status import Suspicion
from cablelife.meters.findings import Finding
from cablelife.meters.rejections import OVER_CEILING
from cablelife.times import SECOND, ceil_to, floor_to, format_duration, format_time


class Metered(NamedTuple):
    """What the words must know of the circuit."""

    id: str
    ampacity_a: float
    first_us: int


def suspicion_of(finding: Finding, circuit: Metered) -> Suspicion:
    reason, remedy = _words(finding, circuit)
    since = None if finding.sign == "clock" else _time(finding.start_us)
    return {"sign": finding.sign, "since": since, "reason": reason, "remedy": remedy}


def about_past_freezes(findings: list[Finding]) -> str:
    longest = max(findings, key=lambda finding: finding.end_us - finding.start_us)
    others = f", and {len(findings) - 1:,} more time(s)" if len(findings) > 1 else ""
    return (
        f"The meter was frozen at {longest.value:.6g} A from {_time(longest.start_us)} to "
        f"{_time(longest.end_us)}{others}. The estimate takes that time as unmeasured. If the load "
        'really was constant, say so with "cablelife confirm --from TIME --to TIME".'
    )


def _words(finding: Finding, circuit: Metered) -> tuple[str, str]:
    sign, value, subject = finding.sign, finding.value, finding.subject
    start, end = _time(finding.start_us), _time(ceil_to(finding.end_us, SECOND))

    def command(name: str, more: str = "", span: str = f"--from {start} --to {end}") -> str:
        return f'"cablelife {name} --circuit {shlex.quote(circuit.id)} {span}{more}"'

    key = f'set trust_meter = ["{sign}"]'
    match sign:
        case "frozen":
            return (
                f"It has read exactly {value:.6g} A since {start}, so it seems to be frozen.",
                f"Restart the meter or its gateway, and then run {command('void')}. If this load "
                f"really is so constant, {key}.",
            )
        case "pinned":
            return (
                f"It stops at exactly {value:.6g} A, which seems to be the top of its range, so "
                "the real current may be higher.",
                f"Widen the meter's range, and then run {command('void')}. If the load itself is "
                f"limited to that, {key}.",
            )
        case "dead_phase":
            return (
                f"It has read zero on {subject} since {start}, beside a loaded phase, though all "
                "three used to carry the load.",
                "Check that phase's current transformer, its wiring and its fuse. If the load has "
                f"really left that phase, {key}.",
            )
        case "negligible":
            return (
                f"Its peak of {value:.3g} A is only {100 * value / circuit.ampacity_a:.2g} % of "
                "Iz, as if its unit or its ratio were wrong.",
                "Put the source's scale right, or the import's --scale, and mend the past with "
                f"{command('rescale', ' --factor 1000')}, or with the factor that is right. If the "
                f"load really is so small, {key}.",
            )
        case "jump":
            earlier = f"--from {_time(circuit.first_us)} --to {start}"
            change = f"{value:,.0f} times" if value > 1 else f"1/{1 / value:,.0f} of"
            return (
                f"From {start} it read {change} what it did before, with the same pattern, as if "
                "its ratio had changed.",
                "If the later readings are wrong, put the ratio right and run "
                f"{command('rescale', f' --factor {1 / value:g}')}, with --to at that moment. "
                "If the earlier ones are, run "
                f"{command('rescale', f' --factor {value:g}', earlier)}. If both are right, run "
                f"{command('confirm')}.",
            )
        case "overload":
            return (
                f"From {start} it read up to {value:,.0f} A, which is "
                f"{value / circuit.ampacity_a:.1f} times Iz. No cable would survive that for so "
                "long, so it is held and not counted.",
                f"If the ratio is wrong, put it right and run {command('rescale', ' --factor X')}. "
                "If ampacity_a is wrong, put it right and run "
                f'"cablelife recount --circuit {shlex.quote(circuit.id)}". '
                f"If the overload was real, run {command('confirm')}.",
            )
        case "rejections" if subject == OVER_CEILING:
            return (
                f"Since {start}, {100 * value:.0f} % of its values are over max_current_a, so the "
                "others may be wrong too.",
                "Check its ratio, the order of its registers' words, and ampacity_a. Then run "
                f"{command('void')}, or rescale that time. If the others are right, {key}.",
            )
        case "rejections":
            return (
                f"Of its latest values, {100 * value:.0f} % were rejected, mostly as {subject}, so "
                "the others may be wrong too.",
                '"cablelife status --rejected" shows them. Mend the meter or its mapping, and run '
                f"{command('void')} if the others were wrong. If they are right, {key}.",
            )
        case "clock":
            return (
                f"The clock of its source on {subject} is steadily "
                f"{format_duration(abs(value) * SECOND)} {'ahead' if value > 0 else 'behind'}.",
                'Set that clock or the timezone, or give its source time = "arrival". If its '
                f"readings really come so late, {key}.",
            )


def _time(time_us: int) -> str:
    return format_time(floor_to(time_us, SECOND))
