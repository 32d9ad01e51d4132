// The wind in words: at the aerodrome, at each threshold and at each mast.

const degrees = (directionDeg) => `${String(Math.round(directionDeg / 10) % 36 || 36).padStart(2, "0")}0°`;
const speedWords = (speedMs, gustMs) => `${knots(speedMs)}${gustMs ? `G${knots(gustMs)}` : ""}`;
const headwindWords = (wind) => `${knots(wind.headwind_ms) < 0 ? "TAIL" : "head"} ${Math.abs(knots(wind.headwind_ms))}`;

function windWords(wind) {
  if (!wind) return "not observed";
  return knots(wind.speed_ms) ? `${degrees(wind.direction_deg)} ${knots(wind.speed_ms)} kt` : "calm";
}

function mastWords(directionDeg, speedMs, gustMs) {
  return knots(speedMs) || gustMs ? `${degrees(directionDeg)} ${speedWords(speedMs, gustMs)}` : "calm";
}

function crosswindWords(wind) {
  const cross = knots(wind.crosswind_ms);
  return cross ? `${Math.abs(cross)} ${cross > 0 ? "R" : "L"}` : "0";
}

function thresholdWords(wind) {
  const gust = wind.gust_ms ? `, gust ${knots(wind.gust_ms)}` : "";
  return `${headwindWords(wind)}, cross ${crosswindWords(wind)}${gust}`;
}

// As a frame gives them.
function mastReadings(masts) {
  const sound = masts.filter((mast) => !mast.fault);
  return Object.fromEntries(sound.map((mast) => [mast.name, [mast.direction_deg, mast.speed_ms, mast.gust_ms]]));
}

// A row with fewer cells than the heading ends in the reason why.
function table(heading, rows) {
  const cells = (row) =>
    row.map((text, index) => {
      const isReason = row.length < heading.length && index === row.length - 1;
      const cell = html("td", isReason ? "quiet" : "", text);
      if (isReason) cell.colSpan = heading.length - index;
      return cell;
    });
  const head = html("thead", "", html("tr", "", heading.map((text) => html("th", "", text))));
  return html("table", "", head, html("tbody", "", rows.map((row) => html("tr", "", cells(row)))));
}

function surfaceTables(present) {
  if (!present.masts.length) return html("p", "quiet", "Not observed.");
  const thresholds = grouped(present.runways, (row) => row.designator).map(([row]) => {
    const [name, wind] = [html("b", "", row.designator), row.threshold?.wind];
    if (!wind) return [name, "no mast near it reports"];
    return [name, headwindWords(wind), crosswindWords(wind), wind.gust_ms ? knots(wind.gust_ms) : "–", wind.mast];
  });
  const masts = present.masts.map((mast) => {
    const name = html("b", "", mast.name);
    if (mast.fault) return [name, `left out: ${faultWords(mast)}`];
    return [name, mastWords(mast.direction_deg, mast.speed_ms, mast.gust_ms), age(mast.time, present.now)];
  });
  return [
    table(["Threshold", "Along", "Cross, from", "Gust", "Mast"], thresholds),
    table(["Mast", "Wind", "Read"], masts),
  ];
}
