// What each chart shows: its traces and layout, from the data of an asset and a period.

// Blue and orange are Okabe and Ito's, and dashes or shapes repeat what colour says.
const [INK, SOFT, GRID, BLUE, ORANGE, RED] = ["#1c2530", "#566270", "#e8ebef", "#0072b2", "#c25400", "#a8201a"];
const SERIES = {
  raw: { name: "Raw", color: ORANGE, dash: "5px,3px", width: 1.5, band: "rgba(213,94,0,.11)" },
  filtered: { name: "Filtered", color: BLUE, dash: "solid", width: 2.25, band: "rgba(0,114,178,.17)" },
};
const MARKS = {
  heavier: { name: "Shift, heavier", symbol: "triangle-down", size: 13, color: RED },
  lighter: { name: "Shift, lighter", symbol: "triangle-up", size: 13, color: "#00684a" },
  early_warning: { name: "Early warning", symbol: "diamond", size: 10, color: "#8a5a00" },
  level: { name: "Level", symbol: "square", size: 9, color: INK },
  shock: { name: "Shock", symbol: "circle-open", size: 13, color: INK },
  data: { name: "Data alert", symbol: "x-open", size: 9, color: INK },
};

function marks(data, kinds, period, height) {
  const { day = [], kind = [] } = data.alerts ?? {};
  return kinds.flatMap((wanted) => {
    const x = day.filter((on, i) => kind[i] === wanted && on >= period[0] && on <= period[1]);
    const { name, ...marker } = MARKS[wanted];
    const trace = {
      x, y: x.map((on) => height(on, wanted)), name, mode: "markers", cliponaxis: false,
      marker: { ...marker, line: { width: 1.5, color: "#fff" } },
      hovertemplate: `${name}, %{x|%Y-%m-%d}<extra></extra>`,
    };
    return x.length ? [trace] : [];
  });
}

// The value on a day, or the last one before it.
const heightIn = (x, y) => (on) => y[Math.max(x.findLastIndex((day) => day <= on), 0)];

// One polygon to each unbroken stretch, so that no band is drawn across a failed window.
function band({ x, lower, upper }, fillcolor) {
  const stretches = [[]];
  x.forEach((_, i) => (lower[i] === null ? stretches.push([]) : stretches.at(-1).push(i)));
  const outline = (out, back) => stretches.filter((run) => run.length).flatMap(
    (run) => [...run.map((i) => out[i]), ...run.map((i) => back[i]).reverse(), null]);
  return {
    x: outline(x, x), y: outline(upper, lower), mode: "lines", fill: "toself", fillcolor,
    line: { width: 0 }, hoverinfo: "skip", showlegend: false,
  };
}

function stressShading({ alerts: { day = [], end = [], kind = [] } = {} }, [first, last]) {
  const spans = day.map((on, i) => [on, end[i] ?? last])
    .filter(([on, off], i) => kind[i] === "stress" && off >= first && on <= last);
  return { shapes: spans.map(([x0, x1], i) => ({
    type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 },
    fillcolor: "rgba(168,32,26,.12)", name: "Stress", showlegend: i === 0,
  })) };
}

// A value with no neighbour draws no line, so it gets a dot.
function loneDots(y, color) {
  const size = y.map((_, i) => (y[i - 1] == null && y[i + 1] == null ? 7 : 0));
  return { mode: "lines+markers", marker: { size, color, opacity: 1, line: { width: 0 } } };
}

const line = ({ x, y }, color, width, format) => ({
  x, y, mode: x.length > 1 ? "lines" : "markers", line: { color, width }, showlegend: false,
  hovertemplate: `%{y:${format}}<extra></extra>`,
});

const title = (text) => ({ text, font: { size: 12 } });

const LOG_NOTE = {
  text: "log axis", xref: "paper", yref: "paper", x: 0, y: 1, xshift: 4, showarrow: false, bgcolor: "#fff",
};

const CHARTS = {
  alpha(data, period) {
    const curves = Object.keys(SERIES).filter((series) => data.alpha[series])
      .map((series) => ({ ...SERIES[series], ...unpack(data.alpha[series], period) }));
    const lines = curves.map(({ x, alpha, lower, upper, name, color, dash, width }, i) => ({
      x, y: alpha, name, line: { color, dash, width }, legendrank: 2 - i, ...loneDots(alpha, color),
      text: lower.map((low, j) => (low === null ? "" : ` (${low.toFixed(2)}–${upper[j].toFixed(2)})`)),
      hovertemplate: `${name} %{y:.2f}%{text}<extra></extra>`,
    }));
    // Alerts sit in lanes of their own under the curves: some open where there is no estimate.
    const lanes = { heavier: 0.03, lighter: 0.03, early_warning: 0.09, level: 0.09 };
    const alerts = marks(data, Object.keys(lanes), period, (_, kind) => lanes[kind]);
    const shapes = alerts.flatMap(({ x, marker: { color } }) => x.map((on) => ({
      type: "line", x0: on, x1: on, yref: "paper", y0: 0, y1: 1, layer: "below",
      line: { color, width: 1, dash: "dot" },
    })));
    // A strip in each alert's lane lasts as long as its episode.
    const { day = [], end = [], kind = [] } = data.alerts ?? {};
    shapes.push(...day.flatMap((on, i) => (kind[i] in lanes ? [{
      type: "line", x0: on, x1: end[i] ?? period[1], yref: "paper", y0: lanes[kind[i]], y1: lanes[kind[i]],
      layer: "below", opacity: 0.35, line: { color: MARKS[kind[i]].color, width: 5 },
    }] : [])));
    // The axis always spans 1 to 2: fitted to a steady curve, it would make noise look like a change.
    const least = curves.flatMap(({ alpha, lower }) => [...alpha, ...lower])
      .reduce((low, value) => Math.min(low, value ?? low), 1.1);
    const range = [least - (alerts.length ? 0.14 : 0.1) * (2 - least) - 0.02, 2.03];
    return [
      [...curves.map((curve) => band(curve, curve.band)), ...lines,
        ...alerts.map((trace) => ({ ...trace, yaxis: "y2" }))],
      { shapes, showlegend: true, yaxis: { tickformat: ".1f", range },
        yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true } },
    ];
  },

  losses(data, period) {
    const { breaches, ...packed } = data.losses;
    const { x, y, low, high, shortfall } = unpack(packed, period);
    // A long position's loss ends at 100%. One rally of 1,000% would flatten every loss.
    const capped = (values) => values.map((value) => (value === null ? null : Math.min(value, 1)));
    const place = new Map(x.map((day, i) => [day, i]));
    const hover = (name, values) => ({ customdata: values, hovertemplate: `${name} %{customdata:+.3~p}<extra></extra>` });
    const edge = (name, values, style) => ({ x, y: capped(values), name, mode: "lines", line: style, ...hover(name, values) });
    const dots = (side, name, marker) => {
      const days = breaches[side].filter((day) => place.has(day));
      return { x: days, y: capped(days.map((day) => y[place.get(day)])), name, mode: "markers", marker, hoverinfo: "skip" };
    };
    return [
      [{ ...band({ x, lower: low, upper: capped(high) }, SERIES.filtered.band), name: "Value at risk", showlegend: true },
        { ...edge("Return", y, { color: SOFT, width: 0.75 }), showlegend: false },
        { ...edge("Value at risk", low, { color: BLUE, width: 1 }), showlegend: false },
        edge("Expected shortfall", shortfall, { color: BLUE, width: 1.25, dash: "2px,2px" }),
        dots("long", "Breach", { color: RED, size: 6 }),
        dots("short", "Breach, short", { color: "#fff", size: 5, line: { color: SOFT, width: 1 } }),
        ...marks(data, ["shock"], period, heightIn(x, capped(y)))],
      { ...stressShading(data, period), yaxis: { tickformat: ".3~p" } },
    ];
  },

  price(data, period) {
    const price = unpack(data.price, period);
    const known = price.y.filter((value) => value !== null).sort((a, b) => a - b);
    const log = known[0] > 0 && known.at(-1) > 20 * known[0];
    const tiny = known[0] > 0 && known[0] < 1e-5;
    const decades = Math.ceil(Math.log10(known.at(-1) / known[0]) / 4);
    const tickformat = tiny ? ".3~e" : known.at(-1) >= 1e4 && known[0] >= 1 ? ".4~s" : ".6~g";
    return [
      [line(price, INK, 1.25, ",.7~r"), ...marks(data, ["data"], period, heightIn(price.x, price.y))],
      { ...stressShading(data, period), showlegend: false, annotations: log ? [LOG_NOTE] : [],
        yaxis: { tickformat, ...(log && { type: "log", dtick: decades }) } },
    ];
  },

  returns(data, period) {
    const returns = unpack(data.returns, period);
    return [
      [line(returns, SOFT, 0.75, "+.3~p"), ...marks(data, ["shock"], period, heightIn(returns.x, returns.y))],
      { yaxis: { tickformat: ".3~p" } },
    ];
  },

  scale(data, period) {
    const scale = unpack(data.scale, period);
    return [
      [{ ...line(scale, INK, 1.5, ".3~p"), ...loneDots(scale.y, INK) }],
      { yaxis: { tickformat: ".3~p", rangemode: "tozero" } },
    ];
  },

  quantiles({ quantiles: { alpha, ...packed } }) {
    const { levels, single, sums } = unpack(packed);
    const fitted = (level) => level > 0.05 && level < 0.95;
    const pick = (values, inner) => values.filter((_, i) => fitted(levels[i]) === inner);
    const mean = (values) => values.reduce((a, b) => a + b) / values.length;
    const [x0, y0] = [mean(pick(single, true)), mean(pick(sums, true))];
    const ends = [single[0], single.at(-1)];
    const slope = (index, name, style) => ({
      x: ends, y: ends.map((x) => y0 + 2 ** (1 / index) * (x - x0)),
      name, mode: "lines", line: style, hoverinfo: "skip",
    });
    const points = (inner, name, symbol) => ({
      x: pick(single, inner), y: pick(sums, inner), customdata: pick(levels, inner), name,
      mode: "markers", marker: { color: INK, size: 7, symbol },
      hovertemplate: "%{customdata:.1%} quantile<br>one day %{x:.3~p}<br>sum of two %{y:.3~p}<extra></extra>",
    });
    const axis = (text) => ({ title: title(text), tickformat: ".3~p", showgrid: true });
    return [
      [slope(2, "Normal, α = 2", { color: SOFT, width: 1.25, dash: "dot" }),
        ...(alpha ? [slope(alpha, `α = ${alpha.toFixed(2)}`, { color: ORANGE, width: 2 })] : []),
        points(true, "Fitted", "circle"), points(false, "Not fitted", "circle-open")],
      { hovermode: "closest", xaxis: axis("One day"), yaxis: axis("Sum of two days") },
    ];
  },

  correlogram({ correlogram: { n, ...packed } }) {
    const { x, returns, sizes } = unpack(packed);
    const bars = (y, name, marker) => ({
      type: "bar", x, y, name, marker, hovertemplate: `${name} %{y:.2f}<extra></extra>`,
    });
    const shapes = [-1, 1].map((sign) => (sign * 1.96) / Math.sqrt(n)).map((limit) => ({
      type: "line", xref: "paper", x0: 0, x1: 1, y0: limit, y1: limit,
      line: { color: INK, width: 1, dash: "dot" },
    }));
    return [
      [bars(returns, "Returns", { color: INK }),
        bars(sizes, "Absolute returns", { color: "#f6d5b8", line: { color: ORANGE, width: 1 } })],
      { shapes, bargap: 0.3, xaxis: { title: title("Lag in days"), dtick: 1 }, yaxis: { tickformat: ".2f" } },
    ];
  },
};
