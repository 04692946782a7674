"""A calibration in words: its figures, its warnings, the lines to paste, and its plot."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cablelife.config.buried import rating_of
from cablelife.config.cable import AMPACITY_MARGIN
from cablelife.config.circuit import Circuit
from cablelife.studies.calibration.fit import rms
from cablelife.studies.calibration.ranges import LARGE_RISE, Range
from cablelife.studies.calibration.study import Calibration
from cablelife.studies.report import Listing, Plot, Report, ResultTable, figure_text
from cablelife.times import DAY, HOUR, MINUTE, SECOND, format_duration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAR_FROM_CONFIGURED = 1.5
_POOR_FIT = 0.05
"""An error of this share of the highest rise."""
_MOST_POINTS = 4000
_SILENT_STEPS = 10
_METHOD = (
    "The circuit's thermal model is fitted to the sensor by least squares. A first fit leaves out "
    "the end of the record, and is judged on it. The results come from a second fit, to all of it.",
    "The conductor's resistance is higher at its rated temperature than in the record. Iz is "
    "lowered to allow for that, unless a large rise shows that better cooling makes up for it. The "
    "model then reads hot at light load.",
    "The ranges are meant to hold the truth at least nine times in ten. They show how far the fit "
    "moves when each eighth of the record is left out, and when the ambient is not trusted. That "
    "of Iz also carries the doubt in going on to the rated temperature, and in the step from a "
    "surface sensor to the conductor.",
)


def calibration_record(circuit: Circuit, result: Calibration) -> dict[str, object]:
    """What `--json` prints."""
    ampacity_a, tau_s, held_out = result.ampacity_a, result.time_constant_s, result.held_out
    return {
        "circuit": circuit.id,
        "ampacity_a": ampacity_a.best,
        "ampacity_low_a": ampacity_a.low,
        "ampacity_high_a": ampacity_a.high,
        "ampacity_doubt": result.ampacity_doubt,
        "ampacity_as_measured_a": result.as_measured_a,
        "time_constant_s": tau_s and tau_s.best,
        "time_constant_low_s": tau_s and tau_s.low,
        "time_constant_high_s": tau_s and tau_s.high,
        "rms_error_k": result.rms_error_k,
        "rms_error_configured_k": rms(result.configured_errors_k[held_out]),
        "rms_error_pasted_k": rms(result.pasted_errors_k[held_out]),
        "highest_rise_k": result.highest_rise_k,
        "samples": len(held_out),
        "samples_held_out": int(held_out.sum()),
        "lines": "\n".join(_lines(circuit, result)),
        "warnings": list(_warnings(circuit, result)),
    }


def calibration_report(circuit: Circuit, result: Calibration, account: Sequence[str]) -> Report:
    """`account` says in sentences where the record came from."""
    trial, cable = result.trial, result.trial.cable
    sensor = f"On the surface, with a surface_drop of {trial.drop:.0%}" if trial.drop else None
    inputs = [
        ["Sensor", sensor or "On the conductor"],
        ["Record", f"{len(trial.index):,} readings in {format_duration(trial.known_s * SECOND)}"],
        ["Highest rise", f"{result.highest_rise_k:.1f} K of {cable.modes.rated_rise_k:.0f} K"],
        *(sentence.partition(": ")[::2] for sentence in account),
    ]
    fitted = [
        ["Ampacity Iz (A)", *_cells(cable.ampacity_a / cable.parallel, result.ampacity_a)],
        ["Time constant (s)", *_cells(cable.modes.time_constant_s, result.time_constant_s)],
    ]
    errors = [
        [name, f"{rms(errors_k[result.held_out]):.2f}", f"{-errors_k[result.held_out].mean():+.2f}"]
        for name, errors_k in (
            ("As configured", result.configured_errors_k),
            ("Fitted to the time before", result.judged.errors_k),
            ("With the new lines, which read hot below full load", result.pasted_errors_k),
        )
    ]
    held_out_percent = 100 * result.held_out.mean()
    return Report(
        title=f"Calibration of {circuit.id}",
        inputs=[ResultTable("Measurements", ["Input", "Value"], inputs)],
        method=_METHOD,
        results=[
            ResultTable(circuit.id, ["", "Configured", "Calibrated", "90 % range"], fitted),
            ResultTable(
                f"Model minus sensor, on the last {held_out_percent:.0f} % of the record",
                ["Model", "RMS (K)", "Mean (K)"],
                errors,
            ),
        ],
        warnings=list(_warnings(circuit, result)),
        plots=list(_plots(result)),
        listings=[
            Listing(
                f'For the [[circuit]] "{circuit.id}", in place of its own such lines',
                "\n".join(_lines(circuit, result)),
            )
        ],
    )


def _cells(configured: float, found: Range | None) -> list[str]:
    if found is None:
        return [figure_text(configured, 3), "not fitted", ""]
    low, best, high = (figure_text(value, 3) for value in found)
    return [figure_text(configured, 3), best, f"{low} to {high}"]


def _lines(circuit: Circuit, result: Calibration) -> Iterator[str]:
    yield f"ampacity_a = {figure_text(result.ampacity_a.best, 3)}"
    yield f'ampacity_doubt = "{result.ampacity_doubt:.0%}"'
    if result.time_constant_s:
        yield f'time_constant = "{result.time_constant_s.best:.0f}s"'
        if circuit.thermal_model == "steady":
            yield 'thermal_model = "transient"'
    # Beside an ampacity, a schedule's "Ambient" and "Method" would take on another meaning.
    cable = result.trial.cable
    if circuit.installation and circuit.ampacity_a is None:
        if circuit.installation.buried or cable.ambient.means_c:
            yield f"reference_ambient_c = {cable.reference_ambient_c:g}"
        if cable.ambient.means_c and not cable.ambient.seasonal:
            yield f"ambient_c = {cable.ambient.means_c[0]:g}"


def _warnings(circuit: Circuit, result: Calibration) -> Iterator[str]:
    trial, cable, best_a = result.trial, result.trial.cable, result.ampacity_a.best
    if result.highest_rise_k < LARGE_RISE * cable.modes.rated_rise_k:
        yield (
            f"The conductor rose by {result.highest_rise_k:.0f} K at most, and Iz is for "
            f"{cable.modes.rated_rise_k:.0f} K. The record itself fits {result.as_measured_a:.0f} "
            "A; the result is lower, as a hot conductor has more resistance. Heavier load would "
            "narrow the range."
        )
    if result.rms_error_k > max(1, _POOR_FIT * result.highest_rise_k):
        yield (
            f"The fit is {result.rms_error_k:.1f} K off, which is poor. Look at the plot of "
            "--report for stray values, a loose sensor or clocks that differ."
        )
    if not trial.record.ambient_measured:
        yield "No ambient was measured, so the configuration's was taken; the result rests on it."
    if error_k := result.ambient_error_k:
        yield (
            f"Without load the sensor would read {abs(error_k):.1f} K "
            f"{'above' if error_k > 0 else 'below'} the ambient. The range allows for that; "
            "check both sensors."
        )
    if result.slow_heating:
        yield (
            "The cable's surroundings also warm slowly, which one time constant cannot follow. "
            "Iz is that for a lasting load, so short peaks will read hot."
        )
    elif trial.known_s * SECOND < DAY:
        yield (
            f"The record covers {format_duration(trial.known_s * SECOND)}. That does for a cable "
            "in free air, but a duct, a wall or soil warms more slowly, and the range omits that."
        )
    if result.time_constant_s is None and len(cable.modes.taus_s) == 1:
        yield "The record does not show the time constant; that needs frequent readings of a step."
    ratio = best_a * cable.parallel / cable.ampacity_a
    if max(ratio, 1 / ratio) > _FAR_FROM_CONFIGURED:
        yield (
            f"The result is {ratio:.2f} times the configured Iz. Check the current's ratio and "
            "the sensor's contact before you believe it."
        )
    rating = rating_of(circuit, cable.rated_c)
    if rating and best_a > AMPACITY_MARGIN * rating.ampacity_a:
        yield (
            f"The construction and laying give {rating.ampacity_a:.0f} A, so this ampacity_a would "
            "be refused. If the soil is really so good, lower soil_resistivity_k_m_w."
        )


def _plots(result: Calibration) -> Iterator[Plot]:
    yield Plot(
        "The sensor against the model. The fit has not seen the shaded time. The error is the fit "
        "minus the sensor.",
        partial(draw, result),
    )
    record, index = result.trial.record, result.trial.index
    # Over several days the curves lie too close together to be told apart.
    if record.time_us[-1] - record.time_us[0] > 3 * DAY:
        hottest_us = int(record.time_us[index[record.sensor_c[index].argmax()]])
        yield Plot(
            "The day around the hottest reading.", partial(draw, result, around_us=hottest_us)
        )


def draw(result: Calibration, figure: "Figure", around_us: int | None = None) -> None:
    """The temperatures, the fit's error and the current, with the time held out shaded.

    With `around_us`, only the 24 hours around that instant are shown.
    """
    trial, record = result.trial, result.trial.record
    span_us = int(record.time_us[-1] - record.time_us[0])
    units = (("Days", DAY), ("Hours", HOUR), ("Minutes", MINUTE))
    name, unit_us = next((unit for unit in units if span_us > 3 * unit[1]), units[-1])
    time = (record.time_us - record.time_us[0]) / unit_us
    shown = np.arange(len(trial.index))
    if around_us is not None:
        shown = shown[abs(record.time_us[trial.index] - around_us) <= DAY // 2]
    shown = shown[:: len(shown) // _MOST_POINTS + 1]
    at = trial.index[shown]
    sensor_c = record.sensor_c[at]
    # Lines break where the current is not known, and where the sensor is silent.
    unknown = np.diff(np.append(0, np.isnan(record.current_a).cumsum())[at]) > 0
    steps_us = np.diff(record.time_us[at])
    silent = steps_us > _SILENT_STEPS * np.median(steps_us) if len(steps_us) else unknown
    broken = partial(np.insert, obj=np.flatnonzero(unknown | silent) + 1, values=np.nan)

    above, middle, below = figure.subplots(3, 1, sharex=True, height_ratios=[4, 1.2, 1.2])
    above.plot(time[at], sensor_c, ".", color="black", markersize=3, label="Measured")
    for label, errors_k, colour, style in (
        ("Fitted", result.judged.errors_k, "C0", "-"),
        ("With the new lines", result.pasted_errors_k, "C1", "--"),
        ("As configured", result.configured_errors_k, "grey", ":"),
    ):
        model_c = broken(sensor_c - errors_k[shown])
        above.plot(broken(time[at]), model_c, style, color=colour, linewidth=1.2, label=label)
    above.plot(time, record.ambient_c, color="C2", linewidth=1, label="Ambient")
    middle.axhline(0, color="black", linewidth=0.5)
    middle.plot(time[at], -result.judged.errors_k[shown], ".", color="C0", markersize=2)
    below.step(time, record.current_a, where="post", color="black", linewidth=1)
    from_time = time[trial.index[result.held_out][0]]
    for axes in (above, middle, below):
        label = "Held out" if axes is above else ""
        axes.axvspan(from_time, time[-1], color="grey", alpha=0.12, linewidth=0, label=label)
    above.set_ylabel(f"{'Surface' if trial.drop else 'Conductor'} (°C)")
    middle.set_ylabel("Error (K)")
    highest_a = 1.1 * np.nanmax(record.current_a)
    below.set(xlabel=f"{name} into the record", ylabel="Current (A)", ylim=(0, highest_a))
    if around_us is not None and len(at) > 1:
        below.set_xlim(time[at[0]], time[at[-1]])
    figure.legend(loc="outside upper center", ncols=3)
