"""The protection study's tables and plots."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from cablelife.config.ambient import hottest_ambient_c
from cablelife.config.circuit import Circuit
from cablelife.physics.adiabatic import ADIABATIC_LIMIT_S
from cablelife.studies.protection.coordination import Coordination
from cablelife.studies.protection.withstand import Withstand
from cablelife.studies.report import NO_VALUE, Plot, Report, ResultTable, figure_text
from cablelife.times import HOUR, format_duration

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHECKS = (
    "The device's rated current In must lie between the design current Ib and the ampacity Iz. "
    "It clears an overload in time at the current If, trips promptly from Im on, and can break "
    "Ibc. The faults range from Ikmin to Ikmax. The let-through energy I²t must not exceed the "
    "withstand K²S² of one cable, even where there are several in parallel. A margin is the share "
    "of the limit that is left. A maker's curve is read on log-log paper, and never extended."
)
_WITHSTAND = (
    "A fault of up to 5 s leaves all its heat in the conductor. K² = C log10((Tk + β) / (Tz + β)) "
    "and Tf = (Ti + β) 10^(I²t / (C S²)) − β, with C = 117612 and β = 234.5 for copper, and "
    "49500 and 228 for aluminium. The fault costs its duration times RTC(Tf), the ageing speed, "
    "which is 1 at Tz. Cooling to Tz without current costs more, and that figure errs high.",
    "An overload heats the conductor to Te = Ta + (Tz − Ta) (I / Iz)², and may last until it has "
    "spent 0.1 % of the nominal life at RTC(Te). This leaves out the time taken to heat up, "
    "and the rise of resistance with temperature, so Te reads low well above Iz.",
    "Source: Parise, “Permanent design of power systems. The current impulse: a characteristic "
    "parameter”, sections II to IV.",
)
_OUTCOMES = {True: "pass", False: "FAIL", None: "not checked"}


def coordination_report(studies: Sequence[Coordination], skipped: Sequence[str] = ()) -> Report:
    """`skipped` are the ids of circuits that have no device."""
    results, inputs, plots, warnings = [], [], [], []
    for study in studies:
        name = study.circuit.id
        results += [_checks(study), *_tables(f"{name}: ", study.withstand)]
        inputs.append(_inputs(name, study.circuit, study.withstand))
        caption = f"{name}: the energy that the device lets through must stay under the withstand."
        plots.append(Plot(caption, partial(_draw_coordination, study)))
        warnings += [f'circuit "{name}": {warning}' for warning in study.warnings]
    if skipped:
        warnings.append(f"left out for want of [circuit.protection]: {', '.join(skipped)}")
    if len(studies) > 1:
        results.insert(0, _summary(studies))
    method = [_CHECKS, *_WITHSTAND]
    return Report("Protection coordination", inputs, method, results, warnings, plots)


def withstand_report(circuit: Circuit, cable: Withstand) -> Report:
    return Report(
        f"Withstand of {circuit.insulation}, {circuit.conductor}, {cable.section_mm2:g} mm²",
        [_inputs("Cable", circuit, cable)],
        _WITHSTAND,
        _tables("", cable),
        cable.warnings,
        [Plot("The current that the cable tolerates for each time.", partial(_draw_time, cable))],
    )


def _summary(studies: Sequence[Coordination]) -> ResultTable:
    rows = []
    for study in studies:
        made = [check for check in study.checks if check.passed is not None]
        tightest = min(made, key=lambda check: check.margin_percent or 0, default=None)
        margin = _margin(tightest.margin_percent if tightest else None)
        rows.append(
            [study.circuit.id, study.verdict, tightest.condition if tightest else "", margin]
        )
    failed = [number for number, study in enumerate(studies) if study.verdict == "fail"]
    return ResultTable("Summary", ["Circuit", "Result", "Tightest", "Margin"], rows, failed)


def _margin(percent: float | None) -> str:
    return NO_VALUE if percent is None else f"{percent:.1f} %"


def _checks(study: Coordination) -> ResultTable:
    rows = [
        [
            check.condition,
            figure_text(check.value),
            figure_text(check.limit),
            check.unit,
            _margin(check.margin_percent),
            _OUTCOMES[check.passed],
            check.note,
        ]
        for check in study.checks
    ]
    return ResultTable(
        f"{study.circuit.id}: {study.verdict}",
        ["Condition", "Value", "Limit", "Unit", "Margin", "Result", "Note"],
        rows,
        [number for number, check in enumerate(study.checks) if check.passed is False],
    )


def _tables(prefix: str, cable: Withstand) -> list[ResultTable]:
    used = None if cable.withstand_used is None else 100 * cable.withstand_used
    figures = [
        ("Section S", cable.section_mm2, "mm²"),
        ("K", cable.k, "A√s/mm²"),
        ("Withstand K²S²", cable.withstand_a2s, "A²s"),
        ("Duration t", cable.duration_s, "s"),
        ("Tolerable current KS/√t", cable.tolerable_current_a, "A"),
        ("Tolerable current density", cable.tolerable_current_density_a_mm2, "A/mm²"),
        ("Tolerable impulse KS√t", cable.tolerable_impulse_as, "As"),
        ("Tolerable impulse density", cable.tolerable_impulse_density_as_mm2, "As/mm²"),
        ("Worst fault's I²t", cable.i2t_a2s, "A²s"),
        ("Withstand used", used, "%"),
        ("Section that the fault needs", cable.minimum_section_mm2, "mm²"),
        ("Smallest standard section for it", cable.standard_section_mm2, "mm²"),
        ("Temperature before it, Ti", cable.ti_c, "°C"),
        ("Temperature after it, Tf", cable.tf_c, "°C"),
        ("Life lost during it", cable.llr_h, "h"),
        ("Life lost while cooling, at most", cable.cooling_h, "h"),
    ]
    rows = [[name, figure_text(value), unit] for name, value, unit in figures if value is not None]
    overloads = []
    for overload in cable.overloads:
        duration = "past Tk" if overload.te_c > cable.tk_c else NO_VALUE
        if overload.duration_h is not None:
            duration = format_duration(overload.duration_h * HOUR)
        numbers = (overload.load, overload.current_a, overload.te_c, overload.rtc)
        overloads.append([*map(figure_text, numbers), duration])
    return [
        ResultTable(
            f"{prefix}Short circuit",
            ["Quantity", "Value", "Unit"],
            rows,
            [number for number, row in enumerate(rows) if row[2] == "%" and cable.exceeded],
        ),
        ResultTable(
            f"{prefix}Overloads that cost 0.1 % of the nominal life",
            ["I / Iz", "Current (A)", "Te (°C)", "RTC", "May last"],
            overloads,
        ),
    ]


def _inputs(title: str, circuit: Circuit, cable: Withstand) -> ResultTable:
    one_cable_a = cable.ampacity_a and cable.ampacity_a / circuit.parallel
    hottest_c = hottest_ambient_c(circuit)
    ambient_c = None if hottest_c == circuit.reference_ambient_c else hottest_c
    given: dict[str, object] = {
        "insulation": circuit.insulation,
        "conductor": circuit.conductor,
        "section_mm2": cable.section_mm2,
        "ampacity_a" if ambient_c is None else "ampacity_a, derated for ambient_c": one_cable_a,
        "parallel": circuit.parallel,
        "reference_ambient_c": circuit.reference_ambient_c,
        "ambient_c, at its highest": ambient_c,
        "rated_temperature_c": cable.tz_c,
        "short_circuit_temperature_c": cable.tk_c,
        "nominal_life": circuit.nominal_life and format_duration(circuit.nominal_life),
        "rated_current_a": circuit.rated_current_a,
        "let_through_a2s": circuit.let_through_a2s,
    }
    if "clearing_time" in circuit.model_fields_set:
        given["clearing_time"] = format_duration(circuit.clearing_time)
    if device := circuit.protection:
        given |= device.model_dump()
        if device.min_fault_clearing_time:
            given["min_fault_clearing_time"] = format_duration(device.min_fault_clearing_time)
        if device.let_through_curve:
            given["let_through_curve"] = "; ".join(
                f"{figure_text(current)} A: {figure_text(i2t)} A²s"
                for current, i2t in device.let_through_curve
            )
    rows = [
        [key, figure_text(value, 6) if isinstance(value, float) else str(value)]
        for key, value in given.items()
        if value is not None
    ]
    return ResultTable(title, ["Key", "Value"], rows)


def _draw_coordination(study: Coordination, figure: "Figure") -> None:
    axes, device, limit_a2s = figure.subplots(), study.device, study.withstand.withstand_a2s
    curve = device.let_through_curve or []
    adiabatic_from_a = math.sqrt(limit_a2s / ADIABATIC_LIMIT_S)
    currents = [device.min_fault_current_a, device.max_fault_current_a, *(p[0] for p in curve)]
    left_a, right_a = min(*currents, adiabatic_from_a) / 2, max(*currents, adiabatic_from_a) * 2
    axes.loglog([adiabatic_from_a, right_a], [limit_a2s] * 2, "C1", lw=2, label="Withstand K²S²")
    axes.plot([left_a, adiabatic_from_a], [limit_a2s] * 2, "C1:", label="Longer than 5 s")
    axes.axvspan(*currents[:2], color="C5", alpha=0.2, label="Faults, Ikmin to Ikmax")
    if curve:
        axes.plot(*zip(*curve, strict=True), "C0", label=f"The {device.device}'s curve")
    known = [(p.current_a, p.fault.i2t_a2s, p.basis) for p in study.let_through if p.fault]
    if known:
        constant_time = all(basis == "clearing_time" for _, _, basis in known)
        xs, ys, _ = zip(*known, strict=True)
        axes.plot(xs, ys, "C0o-" if constant_time else "C0o", label="Let through")
    if device.breaking_capacity_a:
        axes.axvline(
            device.breaking_capacity_a, color="k", ls="--", lw=1, label="Breaking capacity Ibc"
        )
    im_a = next(check.value for check in study.checks if check.name == "tripping_current")
    if im_a:
        axes.axvline(im_a, color="C2", ls="-.", lw=1, label="Tripping current Im")
    axes.set(xlabel="Prospective current (A)", ylabel="I²t (A²s)")
    _finish(figure, axes)


def _draw_time(cable: Withstand, figure: "Figure") -> None:
    axes, root = figure.subplots(), math.sqrt(cable.withstand_a2s)
    times_s = [min(0.01, cable.duration_s / 2), ADIABATIC_LIMIT_S]
    axes.loglog(
        [root / math.sqrt(t) for t in times_s], times_s, "C1", lw=2, label="Tolerable current KS/√t"
    )
    if cable.i2t_a2s is not None:
        current_a = math.sqrt(cable.i2t_a2s / cable.duration_s)
        axes.plot(current_a, cable.duration_s, "C0o", label="The fault")
    axes.set(xlabel="Current (A)", ylabel="Time (s)")
    _finish(figure, axes)


def _finish(figure: "Figure", axes: "Axes") -> None:
    axes.margins(0.04, 0.15)
    axes.grid(which="minor", color="#f0f0f0")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
