// Runways and their mile boxes on the map. `view.at` turns metres east and north into pixels.

const PLATE = { height: 17, perLetter: 8, padding: 8 }; // pixels
const MIN_NAMED_BOX_PX = 30; // a smaller box has no room for its name
const MIN_FULLY_NAMED_BOX_PX = 58; // nor a smaller one for its corridor's too
const MIN_OVERLAP_M = 200; // a change that reaches less than a step of the path into a box does not fill it
const SAME_BOX_M = 100; // between the centres of two that count as one
const FEW_CORRIDORS = 8; // of more, only those in use and the boxes of alerts are named

// In the order of flight, in metres from the threshold.
function mileBoxes(row, corridor) {
  const length = row.threshold.length_m;
  const runway = { name: "RWY", from: 0, to: length };
  const counts = (spanM) => Array.from({ length: Math.round(spanM / MILE_M) }, (_, index) => index + 1);
  if (row.operation === "arrival") {
    const box = (mile) => ({ name: `${mile}MF`, from: -mile * MILE_M, to: (1 - mile) * MILE_M });
    return [...counts(corridor.final_m).reverse().map(box), runway];
  }
  const box = (mile) => ({ name: `${mile}MD`, from: length + (mile - 1) * MILE_M, to: length + mile * MILE_M });
  return [runway, ...counts(corridor.climb_out_m).map(box)];
}

function pathPoint(threshold, alongM, rightM = 0) {
  const bearing = (threshold.bearing_deg * Math.PI) / 180;
  const [east, north] = [Math.sin(bearing), Math.cos(bearing)];
  return [threshold.x_m + alongM * east + rightM * north, threshold.y_m + alongM * north - rightM * east];
}

function boxCorners(threshold, box, corridor) {
  const side = corridor.half_width_m;
  const corners = [[box.from, side], [box.to, side], [box.to, -side], [box.from, -side]];
  return corners.map(([along, right]) => pathPoint(threshold, along, right));
}

// From and to where, along the path, the headwind changes in each of its alerts.
function changesOf(row) {
  if (!isAlert(row)) return [];
  const spans = row.alerts?.length ? row.alerts.map((alert) => alert.between_m) : [row.path?.change_between_m];
  return spans.filter(Boolean);
}

// The status of the change that a box holds, if any. A change counts from the box in which it is first met, as the
// line says. Only the leading one can be a microburst.
function changeIn(row, box, corridor) {
  const boxes = mileBoxes(row, corridor);
  const firstMetM = (at) => boxes.find(({ name }) => name === row.alerts?.[at]?.first_met)?.from ?? row.first_met_m;
  const holds = ([, to], at) => box.to > firstMetM(at) + 1 && box.from <= Math.max(to - MIN_OVERLAP_M, firstMetM(at));
  const index = changesOf(row).findIndex(holds);
  return [row.status, "wind_shear"][index];
}

// An alert tints its whole corridor, and fills the boxes of its changes. Corridors overlap, so the boxes of one kind
// are one translucent layer, and the most urgent is drawn last.
function drawBoxes(rows, corridor, view) {
  const boxes = rows.flatMap((row) =>
    mileBoxes(row, corridor).map((box) => {
      const change = changeIn(row, box, corridor);
      const d = pathThrough(boxCorners(row.threshold, box, corridor).map(view.at)) + "Z";
      const rank = STATUSES.indexOf(change ?? statusOf(row)) + (change ? STATUSES.length : 0);
      const [kind, name] = [change ? `${change} hit` : statusOf(row), `${corridorName(row)} ${box.name}`];
      return { d, rank, kind, name, centre: pathPoint(row.threshold, (box.from + box.to) / 2) };
    }),
  );
  // Where two runway ends share a box, their colours would mix to mud.
  const apartM = ({ centre: a }, { centre: b }) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const isCovered = (box) => boxes.some((other) => other.rank > box.rank && apartM(box, other) < SAME_BOX_M);
  const shape = (box) => svg("path", { d: box.d, class: isCovered(box) ? "covered" : "", "data-box": box.name });
  return grouped(boxes.sort((a, b) => a.rank - b.rank), (box) => box.rank).map((layer) => [
    svg("g", { class: `boxes ${layer[0].kind}` }, layer.map(shape)),
    svg("path", { class: `edges ${layer[0].kind}`, d: layer.map((box) => box.d).join("") }),
  ]);
}

// Each stands on the pilot's right, so a final and the departure that shares its boxes take opposite sides.
function drawBoxNames(rows, corridor, view) {
  const boxPx = view.scale * MILE_M;
  if (boxPx < MIN_NAMED_BOX_PX) return [];
  const isNamed = (row, box) => rows.length <= FEW_CORRIDORS || row.in_use || changeIn(row, box, corridor);
  return [...rows].sort((a, b) => severity(b) - severity(a)).flatMap((row) =>
    mileBoxes(row, corridor).filter((box) => box.name !== "RWY" && isNamed(row, box)).map((box) => {
      const name = boxPx < MIN_FULLY_NAMED_BOX_PX ? box.name : `${corridorName(row)} ${box.name}`;
      const side = view.at(pathPoint(row.threshold, (box.from + box.to) / 2, 0.72 * corridor.half_width_m));
      const place = view.claim([side], 7 * name.length, 12);
      return place && svg("text", { class: "box-name halo", x: place[0], y: place[1] }, name);
    }),
  );
}

function drawRunways(arrivals, view) {
  const strip = ({ threshold }) => pathThrough([0, threshold.length_m].map((m) => view.at(pathPoint(threshold, m))));
  const d = arrivals.map(strip).join("");
  const style = `--runway: ${Math.min(Math.max(view.scale * 120, 1.5), arrivals.length > FEW_CORRIDORS ? 2 : 5)}px`;
  return ["runway-edge", "runway"].map((className) => svg("path", { class: className, d, style }));
}

// Each stands just before its threshold, or as far out along its final as it takes to be clear of the others.
function drawDesignators(arrivals, view) {
  return arrivals.map((row) => {
    const width = PLATE.padding + PLATE.perLetter * row.designator.length;
    const places = Array.from({ length: 30 }, (_, step) =>
      view.at(pathPoint(row.threshold, -(width / 2 + 3 + 6 * step) / view.scale)),
    );
    const [x, y] = view.claim(places, width, PLATE.height) ?? places[0];
    const plate = { class: "plate", x: x - width / 2, y: y - PLATE.height / 2, width, height: PLATE.height, rx: 3 };
    return [svg("rect", plate), svg("text", { class: "designator", x, y }, row.designator)];
  });
}
