// Rain, the analysed wind and the masts on the map.

const BARB = { spacing: 34, staff: 20, feather: 8, gap: 3.5 }; // pixels
const FRAME_BARB = { deg: 10, kt: 5 }; // the steps in which frames.py gives a wind
const FEW_MASTS = 12; // of more, one that has no room for its label has none for its barb
const RAIN_LEVELS_DBZ = [0, 20, 30, 40, 50];
const RAIN_FINENESS = 4; // points a cell, between which the rain is interpolated

const rainOutlines = new WeakMap();

// For each level, a path over all that reaches it. Its unit is a fine point, from the south-west corner.
function outlineRain(rain) {
  const cells = rain.rows.map((row) => [...row].map((symbol) => (symbol === "." ? 0 : parseInt(symbol, 16))));
  const size = cells.length * RAIN_FINENESS;
  const dbzAt = (column, row) => {
    const [x, y] = [column, row].map((fine) => (fine + 0.5) / RAIN_FINENESS - 0.5);
    const own = cells[Math.round(y)][Math.round(x)]; // NaN where it is not scanned
    const [west, south] = [Math.floor(x), Math.floor(y)];
    const step = (dx, dy) => (cells[south + dy]?.[west + dx] >= 0 ? cells[south + dy][west + dx] : own);
    const along = (dy) => step(0, dy) + (x - west) * (step(1, dy) - step(0, dy));
    return own >= 0 ? (along(0) + (y - south) * (along(1) - along(0)) + 0.5) * rain.step_dbz : NaN;
  };
  const paths = RAIN_LEVELS_DBZ.map(() => "");
  for (let row = 0; row < size; row++) {
    const dbz = Array.from({ length: size }, (_, column) => dbzAt(column, row));
    RAIN_LEVELS_DBZ.forEach((least, level) => {
      for (const run of stretches(dbz, (value) => value >= least)) {
        paths[level] += `M${run[0]},${row}h${run.length}v1h${-run.length}Z`;
      }
    });
  }
  return paths;
}

function drawRain(rain, view) {
  if (!rain) return null;
  if (!rainOutlines.has(rain)) rainOutlines.set(rain, outlineRain(rain));
  const halfM = (rain.rows.length * rain.cell_m) / 2;
  const [[x, y], point] = [view.at([-halfM, -halfM]), (view.scale * rain.cell_m) / RAIN_FINENESS];
  const levels = rainOutlines.get(rain).map((d, level) => d && svg("path", { class: `rain-${level}`, d }));
  return svg("g", { transform: `translate(${x},${y}) scale(${point},${-point})` }, levels);
}

// The staff points into the wind: 5 kt a half feather, 10 a whole one, 50 a pennant. A mast stands at its foot.
function drawBarb([x, y], directionDeg, speedKt, isMast = false) {
  let left = 5 * Math.round(speedKt / 5);
  if (!left) return svg("circle", { class: "barb", cx: x, cy: y, r: isMast ? 6 : 2.5 });
  let at = isMast ? -BARB.staff : -BARB.staff / 2;
  let [lines, pennants] = [`M0,${at}v${BARB.staff}`, ""];
  if (left === 5) at += BARB.gap;
  for (; left >= 50; left -= 50, at += 1.6 * BARB.gap) pennants += `M0,${at}h${BARB.feather}L0,${at + 5}Z`;
  for (; left > 0; left -= 10, at += BARB.gap) {
    const length = left >= 10 ? BARB.feather : BARB.feather / 2;
    lines += `M0,${at}l${length},${-length / 3}`;
  }
  return svg(
    "g",
    { transform: `translate(${x},${y}) rotate(${directionDeg})` },
    ["barb-edge", "barb"].map((className) => svg("path", { class: className, d: lines })),
    pennants && svg("path", { class: "pennant", d: pennants }),
  );
}

// Rows from the south, of [direction, knots] or null: from a product's components, or a frame's digits.
function windGrid({ wind_map: wind, barbs }) {
  if (barbs) {
    const cell = (code) =>
      code !== "." && [parseInt(code[0], 36) * FRAME_BARB.deg, parseInt(code[1], 36) * FRAME_BARB.kt];
    return { ...barbs, rows: barbs.rows.map((row) => (row.match(/\.|\w\w/g) ?? []).map(cell)) };
  }
  if (!wind) return { rows: [] };
  const cell = (east, north) =>
    east !== null && [(Math.atan2(-east, -north) * 180) / Math.PI, Math.hypot(east, north) / KNOT_MS];
  const rows = wind.u_ms.map((row, index) => row.map((east, column) => cell(east, wind.v_ms[index][column])));
  return { west_m: wind.x_m[0], south_m: wind.y_m[0], cell_m: wind.x_m[1] - wind.x_m[0], rows };
}

function drawWind(frame, view) {
  const grid = windGrid(frame);
  const cell = view.scale * grid.cell_m;
  const stride = Math.ceil(BARB.spacing / cell);
  const [cells, barbs] = [[], []];
  grid.rows.forEach((winds, row) =>
    winds.forEach((wind, column) => {
      if (!wind) return;
      const [x, y] = view.at([grid.west_m + column * grid.cell_m, grid.south_m + row * grid.cell_m]);
      cells.push(`M${x - cell / 2},${y - cell / 2}h${cell}v${cell}h${-cell}Z`);
      if (row % stride === 0 && column % stride === 0) barbs.push(drawBarb([x, y], ...wind));
    }),
  );
  return { ground: svg("path", { class: "measured", d: cells.join("") }), barbs };
}

// The strongest winds get a barb and a label first; the table has them all.
function drawMasts(frame, present, view) {
  const readings = frame === present ? mastReadings(present.masts) : frame.masts ?? {};
  const peak = (mast) => Math.max(...(readings[mast.name] ?? [0, 0]).slice(1));
  return [...present.mastPlaces].sort((a, b) => peak(b) - peak(a)).map((mast) => {
    const [x, y] = view.at([mast.x_m, mast.y_m]);
    if (!Object.hasOwn(readings, mast.name)) return svg("text", { class: "halo", x, y }, "×");
    const [direction, speed, gust] = readings[mast.name];
    const words = `${speedWords(speed, gust)}kt`;
    const downwind = Math.cos((direction * Math.PI) / 180) > 0 ? 1 : -1;
    const places = [12, 19, -19].map((offset) => [x, y + offset * downwind]);
    const place = view.claim(places, 7 * words.length + 4, 14);
    return svg(
      "g",
      { class: "mast" },
      svg("title", {}, `${mast.name} ${mastWords(direction, speed, gust)}`),
      (place || present.mastPlaces.length <= FEW_MASTS) && drawBarb([x, y], direction, speed / KNOT_MS, true),
      svg("circle", { class: "mast-place", cx: x, cy: y, r: 3.5 }),
      place && svg("text", { class: "mast-speed halo", x, y: place[1] }, words),
    );
  });
}
