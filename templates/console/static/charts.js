// Draws each canvas from its data-chart: {labels, series: [{name, values, kind, tone}], links, unit, sideways, stacked}.
// A series is a "line", "bar" or "dots". A bar's value may be a pair, from and to, and its tone a list.
"use strict";

const TONES = { main: "#14304f", second: "#4f86c0", faint: "#a9b6c6", good: "#23774a", warn: "#b07408", bad: "#b3261e" };
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const day = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });
const named = (label) => (/^\d{4}-\d\d-\d\d$/.test(label) && Date.parse(label) ? day.format(new Date(label)).replace("Sept", "Sep") : label);

function dataset({ name, values, kind = "line", tone }, place) {
  const colour = Array.isArray(tone) ? tone.map((one) => TONES[one]) : TONES[tone] || Object.values(TONES)[place];
  const shared = { label: name, data: values, borderColor: colour, backgroundColor: colour };
  if (kind === "bar") return { ...shared, type: "bar", order: 2, maxBarThickness: 36 };
  const isSparse = kind === "dots" || values.filter((value) => value !== null).length < 15;
  return { ...shared, type: "line", order: 1, borderWidth: 1.5, showLine: kind === "line", pointRadius: isSparse ? 3 : 0 };
}

function draw(canvas) {
  const { labels, series, links, unit = "", sideways = false, stacked = false } = JSON.parse(canvas.dataset.chart);
  const names = { stacked, grid: { display: false }, ticks: sideways ? {} : { maxTicksLimit: 8, maxRotation: 0, autoSkipPadding: 24 } };
  if (labels.length < 15) names.offset = true;
  const figures = { stacked, grid: { color: ({ tick }) => (tick?.value === 0 ? "#9aa4b1" : "#e6eaef") }, title: { display: !!unit, text: unit } };
  figures.ticks = { callback: (value) => short.format(value).replace("-", "−") };
  if (series.every(({ values }) => values.every((value) => value === null || Number.isInteger(value)))) figures.ticks.precision = 0;
  const amount = (raw) => (Array.isArray(raw) ? raw[1] - raw[0] : raw);
  const label = ({ dataset, raw }) => `${dataset.label}: ${(Math.abs(amount(raw)) < 1000 ? short : whole).format(amount(raw))}`;
  new Chart(canvas, {
    data: { labels: labels.map(named), datasets: series.map(dataset) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: sideways ? "y" : "x",
      interaction: { mode: "index", axis: sideways ? "y" : "x", intersect: false },
      scales: sideways ? { x: figures, y: names } : { x: names, y: figures },
      plugins: {
        legend: { display: series.length > 1, align: "end", labels: { boxWidth: 10, boxHeight: 10 } },
        tooltip: { filter: ({ raw }) => raw !== null, callbacks: { label } },
      },
      onHover: (_, [point]) => (canvas.style.cursor = point && links?.[point.index] ? "pointer" : ""),
      onClick: (_, [point]) => point && links?.[point.index] && location.assign(links[point.index]),
    },
  });
}

Object.assign(Chart.defaults.font, { family: "Console Sans, sans-serif", size: 12 });
Chart.defaults.color = "#55606e";
htmx.onLoad((element) => element.querySelectorAll("[data-chart]").forEach((one) => Chart.getChart(one) || draw(one)));
document.addEventListener("htmx:beforeCleanupElement", ({ target }) => target.dataset?.chart && Chart.getChart(target)?.destroy());
