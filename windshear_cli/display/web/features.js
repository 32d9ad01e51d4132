// Microbursts and fronts: their words, their shapes on the map, and pointers to those that lie off it.

const MOTION_S = 300; // an arrow ends where its feature will be after this long
const POINTER = { sectors: 8, head: 14, height: 28, perLetter: 7 }; // hazards in one sector share a pointer; pixels

const isHazard = (feature) => feature.kind !== "convergence_line";
const kindOf = (feature) => (feature.outline ? "Microburst" : isHazard(feature) ? "Gust front" : "Convergence");
const featureName = (feature) =>
  `${kindOf(feature)} ${knots(feature.outflow_ms ?? feature.peak_ms ?? feature.strength_ms)} kt`;
const featuresOf = (frame) => [...frame.microbursts, ...frame.fronts].sort((a, b) => a.distance_m - b.distance_m);
const bearingOf = (feature) => ((Math.atan2(feature.x_m, feature.y_m) * 180) / Math.PI + 360) % 360;
const whereabouts = (feature) => `${miles(feature.distance_m)} ${compass(bearingOf(feature))}`;

function arrivalWords(feature, present) {
  if ((feature.arrives_in_s ?? null) === null) return null;
  return `${feature.outline ? "centre " : ""}at the field ${dueWords(present, feature.arrives_in_s)}`;
}

function pointsOf(feature, view) {
  const shape = feature.outline ?? feature.line;
  return shape.x_m.map((east, index) => view.at([east, shape.y_m[index]]));
}

function isOnMap(feature, view) {
  const centre = view.at([feature.x_m, feature.y_m]);
  return [centre, ...(feature.outline ? [] : pointsOf(feature, view))].some(view.holds);
}

function motionArrow(feature, view) {
  const { towards_deg: bearing, speed_ms: speed } = feature.track.motion;
  const course = { x_m: feature.x_m, y_m: feature.y_m, bearing_deg: bearing };
  const [length, head] = [speed * MOTION_S, Math.min(8 / view.scale, (speed * MOTION_S) / 2)];
  const points = [[0, 0], [length, 0], [length - head, head / 2], [length, 0], [length - head, -head / 2]];
  return pathThrough(points.map(([along, right]) => view.at(pathPoint(course, along, right))));
}

function drawFeature(feature, view) {
  const points = pointsOf(feature, view);
  const stroke = (kind, d) => ["feature-edge", `feature ${kind}`].map((name) => svg("path", { class: name, d }));
  const kind = `${feature.track ? "" : "unconfirmed"} ${isHazard(feature) ? "" : "thin"}`;
  const name = featureName(feature);
  const width = 7.6 * name.length;
  const fromTop = [...points].sort((a, b) => a[1] - b[1]);
  const right = Math.max(...points.map(([x]) => x));
  const [[centre, middle], top, bottom] = [view.at([feature.x_m, feature.y_m]), fromTop[0][1], fromTop.at(-1)[1]];
  const places = feature.outline
    ? [[centre, top - 12], [centre, bottom + 12], [right + width / 2 + 4, middle]]
    : fromTop.flatMap(([x, y]) => [[x + width / 2 + 10, y], [x - width / 2 - 10, y]]);
  const place = isOnMap(feature, view) && view.claim(places, width, 16);
  return {
    shape: [stroke(kind, pathThrough(points)), feature.track?.motion && stroke("thin", motionArrow(feature, view))],
    label: place && svg("text", { class: "feature-name halo", x: place[0], y: place[1] }, name),
  };
}

// At the edge, towards the nearest of these.
function drawPointer([nearest, ...rest], view) {
  const [east, south] = [nearest.x_m, -nearest.y_m].map((part) => part / Math.hypot(nearest.x_m, nearest.y_m));
  const reach = Math.min(view.width / 2 / Math.abs(east), view.height / 2 / Math.abs(south)) - 1;
  const [tipX, tipY] = [view.width / 2 + reach * east, view.height / 2 + reach * south];
  const words = [featureName(nearest), whereabouts(nearest) + (rest.length ? `, ${rest.length} more` : "")];
  const { head, height, perLetter } = POINTER;
  const width = perLetter * Math.max(...words.map((line) => line.length)) + 6;
  const within = (value, half, size) => Math.min(Math.max(value, half + head), size - half - head);
  const places = [0, 1, 2, 3].map((step) => [
    within(tipX - head * east, width / 2, view.width),
    within(tipY - head * south, height / 2, view.height) - Math.sign(south) * step * (height + 2),
  ]);
  const [x, y] = view.claim(places, width, height) ?? places[0];
  const transform = `translate(${tipX},${tipY}) rotate(${bearingOf(nearest)})`;
  return svg(
    "g",
    { class: "pointer" },
    svg("path", { d: `M0,0l${0.7 * head},${head + 4}h${-1.4 * head}Z`, transform }),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 4 }),
    words.map((line, index) => svg("text", { x, y: y - 6 + 12 * index }, line)),
  );
}

function drawPointers(frame, view) {
  const beyond = featuresOf(frame).filter((feature) => isHazard(feature) && !isOnMap(feature, view));
  const sector = (feature) => Math.round((bearingOf(feature) / 360) * POINTER.sectors) % POINTER.sectors;
  return grouped(beyond, sector).map((features) => drawPointer(features, view));
}
