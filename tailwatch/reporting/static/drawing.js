// Draws the charts of the asset on show, and keeps their period and size in step.

// The asset on show, its data, and the period that its time charts share.
let asset, data, period;
let chosenYears;

// Until the user chooses: a whole sample, a crisis from close up, and otherwise three years.
const years = () => chosenYears ?? (asset.id === "sample" ? 0 : asset.querySelector(".stressed") ? 1 : 3);

function wholePeriod() {
  const days = (data.price ?? data.returns)?.days;
  if (!days) return null;
  const all = dates(days);
  const last = Date.parse(all.at(-1));
  const first = Math.max(Date.parse(all[0]), years() ? last - years() * 365.25 * DAY : -Infinity);
  return [iso(Math.min(first, last - 7 * DAY)), iso(last + DAY)];
}

function draw(element) {
  const [traces, own] = CHARTS[element.dataset.chart](data, period);
  const timed = Boolean(period && element.closest(".timeline"));
  // A finger on a chart must scroll the page.
  const zooms = timed && matchMedia("(pointer: fine)").matches;
  const axis = { gridcolor: GRID, zeroline: false, fixedrange: true };
  const time = { type: "date", range: period && [...period], hoverformat: "%Y-%m-%d", fixedrange: !zooms };
  const layout = {
    font: { family: getComputedStyle(element).fontFamily, size: 12, color: SOFT },
    width: element.clientWidth, height: element.clientHeight,
    margin: { l: 58, r: 12, t: 8, b: own.xaxis ? 44 : 36 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    hovermode: "x unified", hoverdistance: 8, hoverlabel: { bgcolor: "#fff", font: { color: INK } },
    dragmode: zooms && "zoom", showlegend: traces.length > 1,
    ...own,
    xaxis: { ...axis, ...(timed && time), ...own.xaxis },
    yaxis: { ...axis, ...own.yaxis },
  };
  const isNew = !element.layout;
  Plotly.react(element, traces, layout, { displayModeBar: false, doubleClick: "autosize", showTips: false });
  if (isNew && timed) element.on("plotly_relayout", followZoom);
}

function followZoom(change) {
  const chosen = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (chosen.every(Boolean)) setTimeout(() => showPeriod(chosen));
  else if (change["xaxis.autorange"]) setTimeout(() => showPeriod());
}

function showPeriod(zoomed) {
  period = zoomed ?? wholePeriod();
  for (const button of asset.querySelectorAll("[data-years]")) {
    button.setAttribute("aria-pressed", !zoomed && Number(button.dataset.years) === years());
  }
  drawSoon(".timeline .chart");
}

// One chart to a task, top first, so that the page answers while the rest are drawn.
const waiting = new Set();
function drawSoon(selector) {
  if (!waiting.size) setTimeout(drawNext);
  for (const element of asset.querySelectorAll(selector)) waiting.add(element);
  asset.setAttribute("aria-busy", true);
}

function drawNext() {
  const [element] = waiting;
  waiting.delete(element);
  if (waiting.size) setTimeout(drawNext);
  if (element) draw(element);
  asset.setAttribute("aria-busy", waiting.size > 0);
}

document.addEventListener("shown", ({ target }) => {
  if (target === asset) return;
  waiting.clear();
  asset?.querySelectorAll(".chart").forEach((element) => Plotly.purge(element));
  asset = target;
  data = JSON.parse(asset.querySelector("script").textContent);
  showPeriod();
  drawSoon(".chart");
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset?.years) return;
  chosenYears = Number(target.dataset.years);
  showPeriod();
});

let width = document.body.clientWidth;
new ResizeObserver(() => {
  if (asset && width !== document.body.clientWidth) drawSoon(".chart");
  width = document.body.clientWidth;
}).observe(document.body);
addEventListener("beforeprint", () => asset?.querySelectorAll(".chart").forEach(draw));
