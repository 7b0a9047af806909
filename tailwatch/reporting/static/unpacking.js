// Reads the arrays that charts.py packs beside each asset.
const DAY = 864e5;

function floats(packed) {
  const bytes = new DataView(Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 4 }, (_, i) => {
    const value = bytes.getFloat32(4 * i, true);
    return Number.isFinite(value) ? Number(value.toPrecision(7)) : null;
  });
}

// Dates are ISO text throughout: Plotly would read numbers in the user's time zone.
const iso = (time) => new Date(time).toISOString().slice(0, 10);

function dates(runs) {
  const found = [];
  for (let i = 0, day = 0; i < runs.length; i += 2) {
    for (let count = runs[i + 1]; count > 0; count--) found.push(iso((day += runs[i]) * DAY));
  }
  return found;
}

// Only the period on show is handed over, so that the y axis fits it.
function unpack({ days, ...packed }, period) {
  const columns = Object.entries(packed).map(([name, values]) => [name, floats(values)]);
  if (!days) return { x: columns[0][1].map((_, i) => i + 1), ...Object.fromEntries(columns) };
  const x = dates(days);
  const keep = (_, i) => (x[i + 1] ?? x[i]) >= period[0] && (x[i - 1] ?? x[i]) <= period[1];
  return Object.fromEntries([["x", x], ...columns].map(([name, all]) => [name, all.filter(keep)]));
}
