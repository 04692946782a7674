"""The fire study as tables and plots."""

from functools import partial
from typing import TYPE_CHECKING

from cablelife.studies.fire.simulation import profiles_c
from cablelife.studies.fire.study import Study
from cablelife.studies.report import Plot, Report, ResultTable, figure_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOLVER = (
    "Heat is conducted along the radius of a long cylinder, solved by Crank-Nicolson. The cable "
    "fails when the temperature just under its jacket reaches the failure temperature. It does "
    "not burn before that, and its own current does not heat it."
)
_MODELS = {
    "layered": (
        "The cable is three layers: the cores as one, their insulation, and filler mixed with "
        'sheath (Li, Zhang, Li and Ren, "Insulation Failure Prediction Model of Power Cable in '
        "Fire\"). With a radiating surface and the default constants, its error on the paper's 21 "
        "furnace tests is 9 % on average, from 16 % early to 24 % late. Late is the unsafe side."
    ),
    "thief": (
        "The cable is one material, of 0.2 W/(m K) and 1,500 J/(kg K), as dense as its mass makes "
        "it (McGrattan's THIEF model, NUREG/CR-6931). Its error on five CAROLFIRE tests is 14 % "
        "on average, from 14 % early to 35 % late. Late is the unsafe side."
    ),
}
_SCATTER = {"layered": "16 % early to 24 % late", "thief": "14 % early to 35 % late"}


def fire_report(study: Study) -> Report:
    plots = [
        Plot("Temperatures through time.", partial(_draw_history, study)),
        Plot("Temperatures across the radius, at five times.", partial(_draw_profiles, study)),
    ]
    return Report(
        title="Time to insulation failure in a fire",
        inputs=[ResultTable("Cable and exposure", ["Quantity", "Value"], _inputs(study))],
        method=[_SOLVER, _MODELS[study.settings.chosen_model]],
        results=[ResultTable("Insulation failure", ["Quantity", "Value"], _results(study), [0])],
        warnings=study.warnings,
        plots=plots,
    )


def _results(study: Study) -> list[tuple[str, str]]:
    failure_s, model = study.history.failure_time_s, study.settings.chosen_model
    if failure_s is None:
        rows = [
            ("Time to failure", f"none within {_time(study.exposure.end_s)}"),
            ("Hottest under the jacket", f"{study.insulation_max_c:.0f} °C"),
        ]
    else:
        rows = [("Time to failure", _time(failure_s))]
    rows += [
        ("Failure temperature", f"{study.cable.failure_c:g} °C"),
        ("Exposure", study.exposure.name),
        ("Cable at the start", f"{figure_text(study.initial_c)} °C"),
        ("Model", model),
    ]
    if study.fit:
        rows += [
            ("Fitted diffusivity", f"{figure_text(study.fit.diffusivity_m2_s, 3)} m²/s"),
            ("Error of the fit (RMS)", f"{study.fit.rms_k:.1f} K"),
        ]
    elif study.cable.surface:
        rows.append(("Its error on bare cables", _SCATTER[model]))
    return rows


def _time(time_s: float) -> str:
    return f"{time_s:.0f} s ({time_s / 60:.1f} min)"


def _inputs(study: Study) -> list[tuple[str, str]]:
    given, surface = study.settings, study.cable.surface
    rows = [("Diameter", f"{given.diameter_mm:g} mm"), ("Jacket", f"{given.jacket_mm:g} mm")]
    if given.chosen_model == "layered":
        mixed = study.fit.diffusivity_m2_s if study.fit else given.mixed_diffusivity_m2_s
        rows += [
            ("Cores", f"{given.cores} of {given.core_diameter_mm:g} mm, {study.conductor}"),
            ("Insulation", f"{given.insulation_mm:g} mm"),
            ("Diffusivity of the mixed layer", f"{figure_text(mixed, 3)} m²/s"),
        ]
    else:
        rows.append(("Mass", f"{given.mass_kg_m:g} kg/m"))
    if study.cable.conduit:
        size = f"{given.conduit_diameter_mm:g} mm, with a wall of {given.conduit_wall_mm:g} mm"
        rows.append(("Steel conduit", size))
    if surface:
        rows += [
            ("Emissivity", f"{surface.emissivity:g}"),
            ("Convection", f"{surface.convection_w_m2k:g} W/(m² K)"),
        ]
    else:
        rows.append(("Surface", "fixed at the exposure's temperature"))
    duration_s = study.exposure.end_s - study.exposure.start_s
    return [*rows, ("Exposure", f"{study.exposure.name}, for {_time(duration_s)}")]


def _draw_history(study: Study, figure: "Figure") -> None:
    history, axes = study.history, figure.subplots()
    minutes = history.time_s / 60
    axes.plot(minutes, history.exposure_c, color="C1", label="Exposure")
    if study.cable.conduit:
        axes.plot(minutes, history.around_c, color="C3", label="Conduit")
    if study.cable.surface:
        axes.plot(minutes, history.surface_c, color="C4", label="Surface")
    axes.plot(minutes, history.insulation_c, color="C0", linewidth=2, label="Under the jacket")
    if study.fit:
        measured = study.fit.time_s / 60, study.fit.measured_c
        axes.plot(*measured, ".", color="C2", markersize=4, label="Measured")
    axes.axhline(study.cable.failure_c, color="black", linestyle=":", label="Failure temperature")
    if history.failure_time_s is not None:
        point = history.failure_time_s / 60, study.cable.failure_c
        axes.plot(*point, "o", color="black", label=f"Fails at {_time(history.failure_time_s)}")
    axes.set(xlabel="Time (min)", ylabel="Temperature (°C)")
    axes.legend()


def _draw_profiles(study: Study, figure: "Figure") -> None:
    start_s, end_s = study.exposure.start_s, study.history.failure_time_s
    length_s = (study.exposure.end_s if end_s is None else end_s) - start_s
    times_s = [start_s + share * length_s for share in (0.1, 0.25, 0.5, 0.75, 1.0)]
    radii_m, profiles = profiles_c(study.cable, study.exposure, study.initial_c, times_s)
    axes = figure.subplots()
    for time_s, profile_c in reversed(list(zip(times_s, profiles, strict=True))):
        axes.plot(radii_m * 1e3, profile_c, label=_time(time_s))
    names = ["Cores", "Insulation"] if len(study.cable.layers) > 1 else []
    inner_m = 0.0
    for layer, name, colour in zip(study.cable.layers, names, ("C4", "C5"), strict=False):
        axes.axvspan(inner_m * 1e3, layer.outer_m * 1e3, color=colour, alpha=0.15, label=name)
        inner_m = layer.outer_m
    under_mm = (study.cable.radius_m - study.cable.jacket_m) * 1e3
    axes.axvline(under_mm, color="black", linestyle=":", label="Under the jacket")
    axes.set(xlabel="Radius (mm)", ylabel="Temperature (°C)", xlim=(0, radii_m[-1] * 1e3))
    figure.legend(loc="outside right upper")
