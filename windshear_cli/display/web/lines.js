// What the tower reads: the headline and each corridor's line. They always show the present.

const HEADLINES = { microburst: "MICROBURST", wind_shear: "WIND SHEAR", not_observed: "NOT OBSERVED" };
const MAX_NAMED = 8; // corridors in one headline; more are counted
const FEW_CORRIDORS = 4; // one runway has room for the largest type

function named(rows) {
  return rows.length > MAX_NAMED ? `${rows.length} corridors` : rows.map(corridorName).join(" ");
}

function headlineParts(present) {
  const part = (className, words, detail) => html("p", className, words, " ", html("span", "", detail));
  if (present.blind) return [part("not_observed", "NOT OBSERVED", present.blind)];
  const about = (className, words, test) => {
    const rows = present.runways.filter(test);
    return rows.length > 0 && part(className, words, named(rows));
  };
  const isAllClear = present.runways.length > 0 && present.runways.every((row) => row.status === "clear");
  return [
    isAllClear && part("clear", `${SIGNS.clear} CLEAR`, "of wind shear on every arrival and departure"),
    ...Object.entries(HEADLINES).map(([status, words]) =>
      about(status, `${SIGNS[status]} ${words}`, (row) => statusOf(row) === status),
    ),
    about("turbulence", "SEV TURB", (row) => row.turbulence === "severe"),
    about("turbulence", "MOD TURB", (row) => row.turbulence === "moderate"),
    about("forecast", "FCST MBA", (row) => row.expected?.status === "microburst"),
    about("forecast", "FCST WSA", (row) => row.expected?.status === "wind_shear"),
    present.wind_shift && part("forecast", "FCST WIND SHIFT", ""),
  ].filter(Boolean);
}

function noticeParts(present) {
  const leftOut = present.blind ? [] : present.sources.filter((source) => !source.used);
  return [
    present.isCutOff && html("p", "", "NO CONTACT: this page cannot load new data. Check the server or the folder."),
    leftOut.map((source) => html("p", "", `Radar ${source.radar} is left out: ${source.reason}.`)),
  ];
}

// The product's own words, such as "27A MBA 35K- 2MF MOD TURB (held from 1207)", set in parts.
function lineOf(row) {
  const [, verdict, turbulence, remarks] = row.display.match(/^(.*?)(?: (\w+ TURB))?(?: (\(.*\)))?$/s);
  const status = statusOf(row);
  return html(
    "div",
    `line ${status}`,
    html("span", "sign", SIGNS[status]),
    html("b", "", verdict),
    turbulence && html("span", "tag turbulence", turbulence),
    row.held && html("span", "tag not_observed", "HELD"),
    row.expected && html("span", "tag forecast", row.expected.display),
    remarks && html("span", "remarks", remarks),
    isAlert(row) && row.reason && html("span", "remarks", `(partly observed: ${row.reason})`),
  );
}

function showLines(present) {
  const count = present.runways.length;
  document.body.className = count > MANY_CORRIDORS ? "many" : count > FEW_CORRIDORS ? "several" : "";
  fill("lines", present.runways.map(lineOf));
  fill("notices", noticeParts(present));
  // A screen reader announces each change to the headline, so it is left alone while it reads the same.
  const parts = headlineParts(present);
  if (parts.map((part) => part.textContent).join("") !== byId("headline").textContent) fill("headline", parts);
  // The title never says "clear": a browser may freeze a tab and keep its title.
  const worst = Object.keys(HEADLINES).find((status) => present.runways.some((row) => statusOf(row) === status));
  document.title = `${feed.icao} ${HEADLINES[worst] ?? "runways"}${present.simulated ? " (SIMULATED)" : ""}`;
}
