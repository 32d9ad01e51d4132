// Runways and their mile boxes on the map. `view.at` turns metres east and north into pixels.

const PLATE = { height: 17, perLetter: 8, padding: 8 }; // pixels
const MIN_NAMED_BOX_PX = 40; // a smaller box has no room for its name

// In the order of flight, in metres from the threshold.
function mileBoxes(row, corridor) {
  const length = row.threshold.length_m;
  const runway = { name: "RWY", from: 0, to: length };
  const miles = (spanM) => Array.from({ length: Math.round(spanM / MILE_M) }, (_, index) => index + 1);
  if (row.operation === "arrival") {
    const box = (mile) => ({ name: `${mile}MF`, from: -mile * MILE_M, to: (1 - mile) * MILE_M });
    return [...miles(corridor.final_m).reverse().map(box), runway];
  }
  const box = (mile) => ({ name: `${mile}MD`, from: length + (mile - 1) * MILE_M, to: length + mile * MILE_M });
  return [runway, ...miles(corridor.climb_out_m).map(box)];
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

function holdsTheChange(row, box) {
  const end = row.path?.change_between_m?.[1] ?? row.first_met_m;
  return isAlert(row) && box.to >= row.first_met_m && box.from <= end;
}

// An alert tints its whole corridor, since only the largest change is placed, and fills the boxes of that change.
// Corridors overlap, so the most urgent is drawn last.
function drawBoxes(rows, corridor, view) {
  const boxes = rows.flatMap((row) =>
    mileBoxes(row, corridor).map((box) => {
      const isHit = holdsTheChange(row, box);
      const className = `box ${statusOf(row)} ${isHit ? "hit" : isAlert(row) ? "beside" : ""}`;
      const d = pathThrough(boxCorners(row.threshold, box, corridor).map(view.at)) + "Z";
      const node = svg("path", { class: className, d, "data-box": `${corridorName(row)} ${box.name}` });
      return { node, rank: STATUSES.indexOf(statusOf(row)) + (isHit ? STATUSES.length : 0) };
    }),
  );
  return boxes.sort((a, b) => a.rank - b.rank).map((box) => box.node);
}

function drawBoxNames(arrivals, corridor, view) {
  if (view.scale * MILE_M < MIN_NAMED_BOX_PX || 2 * arrivals.length > MANY_CORRIDORS) return [];
  return arrivals.flatMap((row) =>
    mileBoxes(row, corridor).slice(0, -1).map((box) => {
      const side = view.at(pathPoint(row.threshold, (box.from + box.to) / 2, 0.62 * corridor.half_width_m));
      const place = view.claim([side], 28, 12);
      return place && svg("text", { class: "halo", x: place[0], y: place[1] }, box.name);
    }),
  );
}

function drawRunways(arrivals, view) {
  const strip = ({ threshold }) => pathThrough([0, threshold.length_m].map((m) => view.at(pathPoint(threshold, m))));
  const d = arrivals.map(strip).join("");
  return ["runway-edge", "runway"].map((className) => svg("path", { class: className, d }));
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
