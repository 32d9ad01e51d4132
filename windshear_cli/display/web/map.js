// The map of one frame: wind, corridors, microbursts and fronts. North is up.

const NEAR_MARGIN_M = MILE_M; // about the corridors
const WIDE_M = 15 * MILE_M; // a front at 45 kt crosses this in the 20 minutes for which it is forecast
const MOTION_S = 300; // an arrow ends where its feature will be after this long
const BARB = { spacing: 36, staff: 20, feather: 8, gap: 3.5 }; // pixels

function mapView(rows, corridor, isWide) {
  const { clientWidth: width, clientHeight: height } = byId("map");
  const cornersOf = (row) => mileBoxes(row, corridor).flatMap((box) => boxCorners(row.threshold, box, corridor));
  const furthest = (axis) => Math.max(0, ...rows.flatMap(cornersOf).map((corner) => Math.abs(corner[axis])));
  const reach = (axis) => (isWide ? WIDE_M : furthest(axis) + NEAR_MARGIN_M);
  const scale = Math.min(width / reach(0), height / reach(1)) / 2;
  const labels = [];
  return {
    width,
    height,
    scale,
    at: ([east, north]) => [width / 2 + scale * east, height / 2 - scale * north],
    // The first of these places where a label of this size is in view and meets no other.
    claim(places, w, h) {
      const isInView = ([x, y]) => x >= w / 2 && x <= width - w / 2 && y >= h / 2 && y <= height - h / 2;
      const meets = ([x, y], other) =>
        Math.abs(x - other.x) < (w + other.w) / 2 && Math.abs(y - other.y) < (h + other.h) / 2;
      const place = places.find((at) => isInView(at) && !labels.some((other) => meets(at, other)));
      if (place) labels.push({ x: place[0], y: place[1], w, h });
      return place;
    },
  };
}

function drawPatterns() {
  const tile = (size) => ({ width: size, height: size, patternUnits: "userSpaceOnUse" });
  const stripes = svg(
    "pattern",
    { id: "stripes", ...tile(8), patternTransform: "rotate(45)" },
    svg("rect", { class: "stripe-ground", width: 8, height: 8 }),
    svg("line", { class: "stripe", x1: 4, x2: 4, y1: 0, y2: 8 }),
  );
  const dots = svg(
    "pattern",
    { id: "dots", ...tile(7) },
    svg("rect", { class: "dots-ground", width: 7, height: 7 }),
    svg("circle", { cx: 3.5, cy: 3.5, r: 0.9 }),
  );
  return svg("defs", {}, stripes, dots);
}

// The staff points into the wind: 5 kt a half feather, 10 a whole one, 50 a pennant.
function drawBarb([x, y], eastMs, northMs) {
  let left = 5 * Math.round(Math.hypot(eastMs, northMs) / KNOT_MS / 5);
  if (!left) return svg("circle", { class: "barb", cx: x, cy: y, r: 2.5 });
  let at = -BARB.staff / 2;
  let [lines, pennants] = [`M0,${at}v${BARB.staff}`, ""];
  if (left === 5) at += BARB.gap;
  for (; left >= 50; left -= 50, at += 1.6 * BARB.gap) pennants += `M0,${at}h${BARB.feather}L0,${at + 5}Z`;
  for (; left > 0; left -= 10, at += BARB.gap) {
    const length = left >= 10 ? BARB.feather : BARB.feather / 2;
    lines += `M0,${at}l${length},${-length / 3}`;
  }
  const transform = `translate(${x},${y}) rotate(${(Math.atan2(-eastMs, -northMs) * 180) / Math.PI})`;
  const flags = pennants && svg("path", { class: "pennant", d: pennants });
  return svg("g", { transform }, svg("path", { class: "barb", d: lines }), flags);
}

// The ground is light only where a radar measures the wind.
function drawWind(wind, view) {
  if (!wind) return { ground: null, barbs: null };
  const cell = view.scale * (wind.x_m[1] - wind.x_m[0]);
  const stride = Math.ceil(BARB.spacing / cell);
  const [cells, barbs] = [[], []];
  wind.y_m.forEach((north, row) =>
    wind.x_m.forEach((east, column) => {
      const [eastMs, northMs] = [wind.u_ms[row][column], wind.v_ms[row][column]];
      if (eastMs === null) return;
      const [x, y] = view.at([east, north]);
      cells.push(`M${x - cell / 2},${y - cell / 2}h${cell}v${cell}h${-cell}Z`);
      if (row % stride === 0 && column % stride === 0) barbs.push(drawBarb([x, y], eastMs, northMs));
    }),
  );
  return { ground: svg("path", { class: "measured", d: cells.join("") }), barbs };
}

function drawRings(view) {
  const [x, y] = view.at([0, 0]);
  const reachMiles = Math.hypot(x, y) / view.scale / MILE_M;
  const step = reachMiles > 12 ? 5 : 2;
  const rings = [svg("text", { class: "faint halo", x: view.width - 18, y: 12 }, "N ↑")];
  for (let miles = step; miles < reachMiles; miles += step) {
    const r = miles * MILE_M * view.scale;
    const place = view.claim([[x, y + r], [x - 0.87 * r, y + r / 2], [x - r, y]], 40, 14);
    rings.push(svg("circle", { class: "ring", cx: x, cy: y, r }));
    if (place) rings.push(svg("text", { class: "faint halo", x: place[0], y: place[1] }, `${miles} NM`));
  }
  return rings;
}

function drawRadar(source, view) {
  const [x, y] = view.at([source.x_m, source.y_m]);
  return svg("path", { class: "radar", d: `M${x},${y - 6}l5,9h-10Z` }, svg("title", {}, `Radar ${source.radar}`));
}

function motionArrow(feature, view) {
  const { towards_deg: bearing, speed_ms: speed } = feature.track.motion;
  const course = { x_m: feature.x_m, y_m: feature.y_m, bearing_deg: bearing };
  const [length, head] = [speed * MOTION_S, Math.min(8 / view.scale, (speed * MOTION_S) / 2)];
  const points = [[0, 0], [length, 0], [length - head, head / 2], [length, 0], [length - head, -head / 2]];
  return pathThrough(points.map(([along, right]) => view.at(pathPoint(course, along, right))));
}

function drawFeature(feature, view) {
  const shape = feature.outline ?? feature.line;
  const points = shape.x_m.map((east, index) => view.at([east, shape.y_m[index]]));
  const stroke = (kind, d) => ["feature-edge", `feature ${kind}`].map((name) => svg("path", { class: name, d }));
  const kind = `${feature.track ? "" : "unconfirmed"} ${feature.kind === "convergence_line" ? "thin" : ""}`;
  const name = featureName(feature);
  const width = 7.6 * name.length;
  const fromTop = [...points].sort((a, b) => a[1] - b[1]);
  const [[centre], top, bottom] = [view.at([feature.x_m, feature.y_m]), fromTop[0][1], fromTop.at(-1)[1]];
  const places = feature.outline
    ? [[centre, top - 14], [centre, bottom + 14]]
    : fromTop.flatMap(([x, y]) => [[x + width / 2 + 10, y], [x - width / 2 - 10, y]]);
  const place = view.claim(places, width, 18);
  return [
    stroke(kind, pathThrough(points)),
    feature.track?.motion && stroke("thin", motionArrow(feature, view)),
    place && svg("text", { class: "feature-name halo", x: place[0], y: place[1] }, name),
  ];
}

// A past frame's corridors lie where the present's do.
function placedRows(frame, present) {
  const earlier = new Map(frame.runways.map((row) => [corridorName(row), row]));
  return present.runways
    .filter((row) => row.threshold)
    .map((row) => ({ ...(earlier.get(corridorName(row)) ?? unobserved(row)), threshold: row.threshold }));
}

function drawMap(frame, present, corridor, isWide) {
  const rows = placedRows(frame, present);
  const arrivals = rows.filter((row) => row.operation === "arrival");
  const view = mapView(rows, corridor, isWide);
  if (!(view.scale > 0)) return null; // it has no room yet
  const stamp = frame !== present ? `PAST ${hourMinute(frame.time)}` : present.blind && "NOT OBSERVED";
  // Labels claim their room in this order.
  if (stamp) view.claim([[view.width / 2, 26]], 20 * stamp.length, 36);
  const designators = !isWide && drawDesignators(arrivals, view);
  const features = [...frame.microbursts, ...frame.fronts].map((feature) => drawFeature(feature, view));
  const boxNames = drawBoxNames(arrivals, corridor, view);
  const wind = drawWind(frame.wind_map, view);
  return svg(
    "svg",
    { width: view.width, height: view.height, role: "img", "aria-label": "Map of corridors, microbursts and fronts" },
    drawPatterns(),
    svg("rect", { class: "ground", width: view.width, height: view.height }),
    wind.ground,
    drawRings(view),
    wind.barbs,
    drawBoxes(rows, corridor, view),
    drawRunways(arrivals, view),
    present.sources.map((source) => drawRadar(source, view)),
    features,
    boxNames,
    designators,
    stamp && svg("text", { class: `stamp halo ${frame === present ? "" : "past"}`, x: view.width / 2, y: 26 }, stamp),
  );
}

function mapKey(frame) {
  const barbs = frame.wind_map ? `barbs: kt at ${10 * Math.round(frame.wind_map.height_m / FOOT_M / 10)} ft · ` : "";
  return `${barbs}arrows: ${MOTION_S / 60} min of motion · dashed: unconfirmed · △ radar`;
}
