"""A rating and its plan, for people."""

from functools import partial

from cablelife.config.section import Section
from cablelife.physics.iec60287 import ContinuousRating
from cablelife.studies.rating.factors import Rating, terms_of
from cablelife.studies.rating.plan import Outcome, Plan
from cablelife.studies.rating.plots import draw_day, draw_life
from cablelife.studies.report import NO_VALUE, Plot, Report, ResultTable, figure_text
from cablelife.times import HOURS_PER_YEAR

_METHOD = (
    "Each factor is the peak of a repeating load over the ampacity (Stojanović, Tasić, "
    'Klimenta and Krstić, "Life-time estimation of extruded dielectric power cables").',
    "IEC 60853-2 takes the last six hours one by one, and the time before them by the day's loss "
    "factor; each hour is tried as the hottest. By temperature, the periodic solution of the "
    "circuit's thermal model just reaches Tz. By life, its mean ageing speed (RTC) is 1, so that "
    "a new cable lasts its nominal life, unless the emergency limit comes first.",
    "Losses are those at Tz, so temperatures read high below Tz and low above it. The soil is "
    "taken not to dry out. Only the insulation's ageing is considered: joints, terminations and "
    "the oversheath may set a lower limit.",
)
_TERMS = {
    "ampacity_a": "Ampacity (A)",
    "ys": "Skin effect ys",
    "yp": "Proximity effect yp",
    "r_ac_ohm_m": "AC resistance at Tz (Ω/m)",
    "lambda1": "Screen loss factor λ1",
    "wc_w_m": "Conductor loss (W/m)",
    "ws_w_m": "Screen loss (W/m)",
    "wd_w_m": "Dielectric loss (W/m)",
    "t1_k_m_w": "Insulation T1 (K m/W)",
    "t3_k_m_w": "Oversheath T3 (K m/W)",
    "t4_k_m_w": "Soil T4 (K m/W)",
    "screen_c": "Screen (°C)",
    "surface_c": "Surface (°C)",
}


def rating_report(rating: Rating, plan: Plan | None) -> Report:
    circuit = rating.circuit
    inputs, results = [_circuit_table(rating)], [_factor_table(rating)]
    for title, section in (("Construction", circuit.construction), ("Laying", circuit.laying)):
        if section is not None:
            inputs.append(_section_table(title, section))
    if plan is not None:
        results.append(_plan_table(plan))
    if rating.continuous is not None:
        results.append(_terms_table(rating.continuous))
    return Report(
        title=f"Cyclic rating of {circuit.id}",
        inputs=inputs,
        method=_METHOD,
        results=results,
        warnings=_warnings(rating, plan),
        plots=[
            Plot(
                "A day's temperature, with the load's peak at 1 to 1.4 times the ampacity.",
                partial(draw_day, rating),
            ),
            Plot(
                "How long a new cable lasts under this load, against the height of its peak.",
                partial(draw_life, rating),
            ),
        ],
    )


def _warnings(rating: Rating, plan: Plan | None) -> list[str]:
    warnings = rating.warnings()
    above_k = rating.cycle.peak_c(rating.by_life) - rating.cable.rated_c
    if above_k >= 0.05:
        stopped = ", where the emergency limit stops it" if rating.capped(rating.by_life) else ""
        warnings.append(
            f"The rating by life runs the conductor {above_k:.1f} K above Tz{stopped}. "
            "Check that the joints, the terminations and the soil can take that at every peak."
        )
    return warnings + (plan.warnings if plan else [])


def _circuit_table(rating: Rating) -> ResultTable:
    cable, circuit, shape = rating.cable, rating.circuit, rating.shape
    ambients = dict.fromkeys(
        figure_text(c, 3) for c in (min(shape.ambient_c), max(shape.ambient_c))
    )
    rows = [
        ("Insulation", circuit.insulation),
        ("Conductor", f"{cable.parallel} × {cable.section_mm2:g} mm² {circuit.conductor}"),
        ("Ampacity (A)", figure_text(cable.ampacity_a)),
        ("Rated temperature Tz (°C)", figure_text(cable.rated_c)),
        ("Emergency limit (°C)", figure_text(rating.emergency_c)),
        ("Nominal life (years)", figure_text(cable.nominal_life_h / HOURS_PER_YEAR)),
        ("Thermal model", circuit.thermal_model),
        ("Load", shape.source),
        ("Loss factor", figure_text(shape.loss_factor, 3)),
        ("Ambient (°C)", " to ".join(ambients)),
    ]
    return ResultTable("Circuit and load", ("Quantity", "Value"), rows)


def _section_table(title: str, section: Section) -> ResultTable:
    keys = section.model_dump(exclude_none=True)
    rows = [
        (key, str(value).lower() if isinstance(value, bool) else str(value))
        for key, value in keys.items()
    ]
    return ResultTable(title, ("Key", "Value"), rows)


def _factor_table(rating: Rating) -> ResultTable:
    cable, cycle = rating.cable, rating.cycle
    rows = [
        (
            name,
            f"{factor:.3f}",
            figure_text(factor * cable.ampacity_a),
            f"{cycle.peak_c(factor):.1f}",
            f"{round(cycle.peak_c(factor) - cable.rated_c, 1) + 0.0:.1f}",
            figure_text(cycle.mean_rtc(factor), 3),
        )
        for name, factor in rating.named_factors()
        if factor is not None
    ]
    return ResultTable(
        f"{rating.circuit.id}: ampacity {figure_text(cable.ampacity_a)} A, "
        f"under {rating.shape.source}",
        ("Rating", "Factor", "Peak (A)", "Peak (°C)", "Above Tz (K)", "Mean RTC"),
        rows,
    )


def _plan_table(plan: Plan) -> ResultTable:
    highest = f"Highest to {plan.year}" + (" (capped)" if plan.capped else "")
    left_y = max(plan.left.rl_h, 0) / HOURS_PER_YEAR
    named = (("As given", plan.present), ("Proposed", plan.proposed), (highest, plan.highest))
    return ResultTable(
        f"Plan, with {figure_text(left_y, 3)} years of life left at Tz"
        + (", by the estimate" if plan.left.estimated else ""),
        ("Load", "Factor", "× as given", "Peak (A)", "Peak (°C)", "Mean RTC", "End of life"),
        [(name, *_outcome_cells(outcome)) for name, outcome in named if outcome is not None],
    )


def _outcome_cells(outcome: Outcome) -> tuple[str, ...]:
    return (
        f"{outcome.factor:.3f}",
        NO_VALUE if outcome.load_factor is None else f"{outcome.load_factor:.3f}",
        figure_text(outcome.peak_a),
        f"{outcome.te_max_c:.1f}",
        figure_text(outcome.mean_rtc, 3),
        outcome.end_of_life[:7] if outcome.end_of_life else "beyond 100 years",
    )


def _terms_table(continuous: ContinuousRating) -> ResultTable:
    rows = [(_TERMS[key], figure_text(value, 5)) for key, value in terms_of(continuous).items()]
    return ResultTable("IEC 60287, for the hottest cable", ("Term", "Value"), rows)
