// One cable's charts. Plotly reads markup in its labels, so no text of a user's goes into one.

import { get } from "./refresh.js";

const LONG_VIEW_MS = 60000;
const BANDS_MS = 600000;
const note = document.getElementById("chart-note");
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
let drawn = { time: null, at: 0 };
let bandsAt = 0;

function line(name, x, y, tone, more = {}) {
  const mode = x.length === 1 ? "markers" : "lines";
  return { name, x, y, mode, ...more, line: { color: colour(tone), width: 1.5, ...more.line } };
}

// A mean or a peak holds through its step, so even a lone value between two gaps shows.
function held(series, name, column, tone, width = 1.5) {
  const x = series.start.flatMap((start, i) => [start, series.end[i]]);
  return line(name, x, series[column].flatMap((value) => [value, value]), tone, { line: { width } });
}

function limit(series, name, value) {
  const x = [series.start[0], series.end.at(-1)];
  return line(name, x, [value, value], "critical", { line: { dash: "dash", width: 1 }, hoverinfo: "skip" });
}

function marks(series) {
  const tall = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const gaps = [];
  series.coverage.forEach((coverage, i) => {
    if (coverage >= 0.5) return;
    if (gaps.at(-1)?.x1 === series.start[i]) gaps.at(-1).x1 = series.end[i];
    else gaps.push({ ...tall, type: "rect", x0: series.start[i], x1: series.end[i], fillcolor: colour("gap"), line: { width: 0 } });
  });
  const dotted = { color: colour("fault"), width: 1.5, dash: "dot" };
  return [...gaps, ...series.trips.map((time) => ({ ...tall, type: "line", x0: time, x1: time, line: dotted }))];
}

function chart(id, traces, xaxis, yaxis, shapes) {
  const axis = { gridcolor: colour("rule"), zeroline: false, automargin: true };
  const layout = {
    height: 230,
    margin: { l: 56, r: 8, t: 26, b: 36 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("quiet") },
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    hovermode: "x unified",
    // A finger must be able to scroll past a chart.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    uirevision: "the reader's zoom",
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, spikedash: "solid", spikethickness: 1, ...xaxis },
    yaxis: { ...axis, fixedrange: true, hoverformat: ",.4~r", exponentformat: "none", ...yaxis },
    shapes,
  };
  return Plotly.react(`chart-${id}`, traces, layout, { displayModeBar: false, responsive: true, showTips: false });
}

function plot(id, series, traces, yaxis = {}) {
  return chart(id, traces, { type: "date", range: [series.start[0], series.end.at(-1)] }, yaxis, marks(series));
}

// A slow total would otherwise have its last digits blown up to the height of the chart.
function atLeast(values, span) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(span - (high - low), 0.1 * (high - low)) / 2;
  return { range: [low < 0 ? low - margin : Math.max(low - margin, 0), high + margin], hoverformat: ".5~r" };
}

// Whole powers of ten around the design pace, so that the axis always has labels.
function decades(values) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const range = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(0.1, ...powers))];
  return { type: "log", range, dtick: Math.ceil((range[1] - range[0]) / 7), tickformat: ",~r" };
}

function draw(s) {
  const fromStart = [s.start[0], ...s.end];
  const stacked = (name, cause) =>
    line(name, fromStart, [0, ...s[`ll_${cause}_h`]], cause, { stackgroup: "loss", line: { width: 0 }, fillcolor: colour(cause) });
  const speeds = [held(s, "mean", "rtc", "normal"), limit(s, "design pace", 1)];
  if (s.step !== s.finest) speeds.unshift(held(s, `worst ${s.finest}`, "rtc_max", "peak", 1));
  const temperatures = [held(s, s.sensor_c ? "Te, highest" : "highest", "te_max_c", "overload"), limit(s, "Tz", s.rated_c)];
  if (s.sensor_c) temperatures.unshift(held(s, "Te by the model, mean", "te_model_c", "normal", 1), held(s, "sensor as read, mean", "sensor_c", "left"));
  return Promise.all([
    plot("current", s, [held(s, "peak", "i_peak_a", "peak", 1), held(s, "RMS", "i_rms_a", "normal"), limit(s, "Iz", s.ampacity_a)], { rangemode: "tozero" }),
    plot("temperature", s, temperatures),
    plot("rtc", s, speeds, decades([...s.rtc, ...s.rtc_max])),
    plot("loss", s, [
      stacked("normal", "normal"), stacked("overload", "overload"), stacked("fault", "fault"), stacked("assumed", "assumed"),
      line("calendar", fromStart, [0, ...s.calendar_h], "ink", { line: { dash: "dash", width: 1 } }),
    ]),
    plot("residual", s, [line("RL", s.end, s.rl_percent, "left")], atLeast(s.rl_percent, 0.1)),
    plot("efficiency", s, [line("LE", s.end, s.le, "normal")], atLeast(s.le, 0.01)),
  ]);
}

function drawBands(id, bands, column) {
  const { band_k: width, up_to_c: tops, rated_c: rated } = bands;
  const total = sum(bands[column]);
  const bars = {
    type: "bar",
    name: column,
    x: tops.map((top) => top - width / 2),
    y: bands[column],
    width: 0.9 * width,
    marker: { color: tops.map((top) => colour(top > rated ? "overload" : "normal")) },
    customdata: tops.map((top, i) => [top - width, top, (100 * bands[column][i]) / total]),
    hovertemplate: "%{customdata[0]} to %{customdata[1]} °C: %{y:,.3~r} h, %{customdata[2]:.1f} %<extra></extra>",
  };
  const range = [Math.min(tops[0], rated) - 2 * width, Math.max(tops.at(-1), rated) + width];
  const tz = {
    type: "line", x0: rated, x1: rated, yref: "paper", y0: 0, y1: 1,
    line: { color: colour("critical"), width: 1, dash: "dash" },
    label: { text: "Tz", textposition: "end", textangle: 0, yanchor: "bottom", font: { color: colour("critical") } },
  };
  return chart(id, [bars], { range, ticksuffix: " °C", showgrid: false, fixedrange: true }, { tickformat: ",~r" }, [tz]);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

async function ask(path) {
  const answer = await get(path);
  const body = await answer.json();
  if (!answer.ok) throw new Error(body.error);
  return body;
}

// These read the cable's whole life, and change only by the hour.
async function updateBands() {
  if (Date.now() - bandsAt < BANDS_MS) return;
  const about = document.getElementById("bands-note");
  try {
    bandsAt = Date.now();
    const bands = await ask("temperatures");
    const empty = bands.hours.length === 0;
    document.getElementById("bands").hidden = empty;
    if (!empty) await Promise.all([drawBands("band-hours", bands, "hours"), drawBands("band-loss", bands, "loss_h")]);
    const hours = sum(bands.hours).toLocaleString("en", { maximumFractionDigits: 1 });
    about.textContent = empty
      ? "No whole hour has been measured yet."
      : `From the ${hours} h measured in this cable's life up to the last full hour, without assumed time and hours with a fault. ` +
        "Each hour counts at the constant temperature that would have aged the cable as much.";
  } catch (error) {
    bandsAt = 0;
    about.textContent = `The charts could not be brought up to date: ${error.message}`;
  }
}

async function update() {
  const time = document.getElementById("summary").dataset.time;
  const live = /period=(1h|24h)/.test(location.search);
  if (time === drawn.time || (!live && Date.now() - drawn.at < LONG_VIEW_MS)) return;
  try {
    const series = await ask("series");
    const empty = series.end.length === 0;
    document.getElementById("history").hidden = empty;
    if (!empty) await draw(series);
    drawn = { time, at: empty ? 0 : Date.now() };
    note.textContent = empty
      ? "Nothing has been counted in this period."
      : `Until ${series.end.at(-1)}, in steps of ${series.step}. Dotted lines are trips. ` +
        "Grey bands had readings for less than half of the time; without readings, the loss is assumed." +
        (series.sensor_c ? " A sensor on the surface reads less than Te, so under load it should lie below the model." : "");
  } catch (error) {
    note.textContent = `The charts could not be brought up to date: ${error.message}`;
  }
}

for (const refresh of [update, updateBands]) {
  document.addEventListener("refreshed", refresh);
  refresh();
}
