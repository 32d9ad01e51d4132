// Each corridor's line, as the tower reads it. The lines always show the present.

// The product's own words, such as "27A MBA 35K- 2MF 20K+ 3MF MOD TURB (held from 1207)", in their parts.
const LINE_PARTS = /^(.*?)((?<=K[-+] \w+) \d+K[-+] \w+)?(?: (\w+ TURB))?(?: (\(.*\)))?$/s;

function forecastTag(present, forecast) {
  const when = html("span", "when", ` ${whenWords(present, forecast)}`);
  return html("span", "tag forecast", FORECASTS[forecast.status], when);
}

// Which sensors it rests on, and how old their look is.
function basisOf(row, present) {
  const sensors = row.sensors?.length > 0 && html("span", "sensors", `${row.sensors.join(", ")} · `);
  const minutes = minutesSince(row.observed_at ?? present.time, present.now);
  return html("span", "basis", sensors, span(minutes), html("span", "ago", " ago"));
}

function lineOf(row, present) {
  const [, verdict, second, turbulence, remarks] = row.display.match(LINE_PARTS);
  const status = statusOf(row);
  const sign = html("span", "sign", SIGNS[status]);
  sign.setAttribute("aria-hidden", true);
  const details = [
    row.threshold?.wind && html("span", "surface", thresholdWords(row.threshold.wind)),
    remarks && html("span", "remarks", readable(remarks)),
    isAlert(row) && row.reason && html("span", "remarks", `(partly observed: ${row.reason})`),
    status !== "not_observed" && basisOf(row, present),
  ];
  return html(
    "div",
    `line ${status}${isIdle(row) ? " idle" : ""}`,
    html("b", "", sign, html("span", "verdict", verdict, second && html("span", "second", second))),
    turbulence && html("span", `tag turbulence${turbulence.startsWith("SEV") ? " severe" : ""}`, turbulence),
    row.held && html("span", "tag not_observed", "HELD"),
    row.expected && forecastTag(present, row.expected),
    details.some(Boolean) && html("span", "details", details),
  );
}

// For when the board has had to leave words out.
function fullLineOf(row, present) {
  const basis = statusOf(row) !== "not_observed" && html("span", "quiet", basisOf(row, present));
  return html("li", "", html("b", "", readable(row.display)), " ", basis);
}

// Those in use lead, and the others follow under a heading of their own.
function boardOf(rows, present) {
  const [busy, idle] = [rows.filter((row) => !isIdle(row)), rows.filter(isIdle)];
  const lines = (some) => some.map((row) => lineOf(row, present));
  return [lines(busy), idle.length > 0 && html("h2", "", "Not in use"), lines(idle)];
}

// A narrow window has no room to hold every line in view, so there the alerts stand apart, under the headline.
function showLines(present) {
  const { runways } = present;
  refill("full-lines", runways.map((row) => fullLineOf(row, present)));
  refill("alerts", boardOf(isNarrow() ? runways.filter(isAlert) : [], present));
  refill("lines", boardOf(isNarrow() ? runways.filter((row) => !isAlert(row)) : runways, present));
}
