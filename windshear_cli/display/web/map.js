// The map of one frame: rain, wind, corridors, masts, microbursts and fronts. North is up.

const NEAR_MARGIN_M = MILE_M; // about the corridors
const WIDE_M = 15 * MILE_M; // a front at 45 kt crosses this in the 20 minutes for which it is forecast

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
    holds: ([x, y]) => x >= 0 && x <= width && y >= 0 && y <= height,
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
  const tile = { id: "stripes", width: 7, height: 7, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  return svg("defs", {}, svg("pattern", tile, svg("line", { class: "stripe", x1: 3, x2: 3, y1: 0, y2: 7 })));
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

function drawSensor(source, view) {
  if (source.kind === "anemometers") return null;
  const [x, y] = view.at([source.x_m, source.y_m]);
  const d = source.kind === "lidar" ? `M${x - 4},${y - 4}h8v8h-8Z` : `M${x},${y - 6}l5,9h-10Z`;
  return svg("path", { class: "sensor", d }, svg("title", {}, sensorName(source)));
}

// Another frame's corridors lie where the present's do.
function placedRows(frame, present) {
  const earlier = new Map(frame.runways.map((row) => [corridorName(row), row]));
  return present.runways
    .filter((row) => row.threshold)
    .map((row) => ({ ...(earlier.get(corridorName(row)) ?? unobserved(row)), threshold: row.threshold }));
}

// Until someone chooses, the map reaches out whenever all its hazards lie beyond the aerodrome.
function wantsWideMap(present, corridor) {
  const near = mapView(placedRows(present, present), corridor, false);
  const hazards = featuresOf(present).filter((feature) => isHazard(feature) && feature.distance_m <= WIDE_M);
  const isBusy = present.runways.some(isAlert) || hazards.some((feature) => isOnMap(feature, near));
  return hazards.length > 0 && !isBusy;
}

function stampOf(frame, present) {
  if (frame === present) return present.blind ? "NOT OBSERVED" : present.isCutOff && "NO CONTACT";
  return `${Date.parse(frame.time) > Date.parse(present.time) ? "LATER" : "PAST"} ${timeOfDay(frame.time)}`;
}

function drawMap(frame, present, corridor, isWide) {
  const rows = placedRows(frame, present);
  const arrivals = rows.filter((row) => row.operation === "arrival");
  const view = mapView(rows, corridor, isWide);
  if (!(view.scale > 0)) return null; // it has no room yet
  const stamp = stampOf(frame, present);
  // Labels claim their room in this order.
  if (stamp) view.claim([[view.width / 2, 22]], 18 * stamp.length, 30);
  const pointers = drawPointers(frame, view);
  const designators = !isWide && drawDesignators(arrivals, view);
  const features = featuresOf(frame).map((feature) => drawFeature(feature, view));
  const masts = !isWide && drawMasts(frame, present, view);
  const boxNames = drawBoxNames(rows, corridor, view);
  const wind = drawWind(frame, view);
  return svg(
    "svg",
    { width: view.width, height: view.height, role: "img", "aria-label": "Map of rain, corridors and hazards" },
    drawPatterns(),
    svg("rect", { class: "unscanned", width: view.width, height: view.height }),
    wind.ground,
    drawRain(frame.rain_map, view),
    drawRings(view),
    drawBoxes(rows, corridor, view),
    drawRunways(arrivals, view),
    wind.barbs,
    present.sources.map((source) => drawSensor(source, view)),
    features.map((feature) => feature.shape),
    boxNames,
    features.map((feature) => feature.label),
    designators,
    masts,
    pointers,
    stamp && svg("text", { class: `stamp halo ${frame === present ? "" : "past"}`, x: view.width / 2, y: 22 }, stamp),
  );
}

function mapKey(frame, present) {
  const wind = frame.wind_map ?? frame.barbs;
  const parts = [
    frame.rain_map && `rain at ${hourMinute(frame.rain_map.time)}`,
    wind && `barbs: kt at ${10 * Math.round(wind.height_m / FOOT_M / 10)} ft, where measured`,
    `arrows: ${MOTION_S / 60} min of motion · dashed: unconfirmed · △ radar`,
    present.sources.some((source) => source.kind === "lidar") && "□ lidar",
    present.mastPlaces.length > 0 && "● mast, G gust, × left out",
  ];
  return parts.filter(Boolean).join(" · ").replace(/([△□●×]) /g, "$1\u00a0");
}
