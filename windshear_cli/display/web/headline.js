// The top of the page: the worst on the runways, what is near and what is coming. It always shows the present.

const HEADLINES = { microburst: "MICROBURST", wind_shear: "WIND SHEAR", not_observed: "NOT OBSERVED" };
const FORECASTS = { microburst: "FCST MBA", wind_shear: "FCST WSA" };
const MAX_NAMED = 6; // corridors in one list; more are counted

const listed = (rows) =>
  rows.length > MAX_NAMED ? counted(rows.length, "corridor") : rows.map(corridorName).join(" ");
const headlinePart = (className, words, detail) => html("p", className, words, " ", html("span", "", detail));

// Those in use come first.
function named(rows) {
  const [busy, idle] = [rows.filter((row) => !isIdle(row)), rows.filter(isIdle)];
  return [listed(busy), idle.length && `not in use: ${listed(idle)}`].filter(Boolean).join("; ");
}

// An alert counts on any runway. CLEAR and NOT OBSERVED speak of those in use, and no CLEAR stands beside an alert.
function statusParts(present) {
  if (present.blind) return [headlinePart("not_observed", `${SIGNS.not_observed} NOT OBSERVED`, present.blind)];
  const busy = present.runways.filter((row) => !isIdle(row));
  if (busy.length && busy.every((row) => row.status === "clear") && !present.runways.some(isAlert)) {
    const where = busy.length < present.runways.length ? `in use: ${listed(busy)}` : "every arrival and departure";
    return [headlinePart("clear", `${SIGNS.clear} CLEAR`, where)];
  }
  return Object.entries(HEADLINES).map(([status, words]) => {
    const rows = (status === "not_observed" ? busy : present.runways).filter((row) => statusOf(row) === status);
    return rows.length > 0 && headlinePart(status, `${SIGNS[status]} ${words}`, named(rows));
  });
}

// For each kind, the one that arrives first, or else the nearest.
function nearbyParts(present) {
  // Beside a microburst alert, a distance or a time of arrival would read as time in hand.
  const isAlerted = present.runways.some((row) => row.status === "microburst");
  const hazards = featuresOf(present).filter((feature) => isHazard(feature) && !(isAlerted && feature.outline));
  return grouped(hazards, kindOf).map((features) => {
    const coming = features.filter((each) => arrivalWords(each, present));
    const first = coming.sort((a, b) => a.arrives_in_s - b.arrives_in_s)[0];
    const [nearest] = features;
    const words = [
      `${features.length > 1 ? "nearest " : ""}${whereabouts(nearest)}`,
      first && `${first === nearest ? "" : `one at ${whereabouts(first)} `}${arrivalWords(first, present)}`,
      !features.some((each) => each.track) && "unconfirmed",
    ];
    const kind = features.length > 1 ? counted(features.length, kindOf(nearest).toLowerCase()) : kindOf(nearest);
    return headlinePart("nearby", kind, words.filter(Boolean).join(", "));
  });
}

function forecastParts(present) {
  const parts = Object.entries(FORECASTS).map(([status, words]) => {
    const rows = present.runways.filter((row) => row.expected?.status === status);
    const [soonest] = rows.map((row) => row.expected).sort((a, b) => a.in_s - b.in_s);
    return soonest && headlinePart("forecast", `${words} ${whenWords(present, soonest)}`, named(rows));
  });
  return [...parts, present.wind_shift && headlinePart("forecast", forecastWords(present, present.wind_shift), "")];
}

function turbulenceParts(present) {
  return Object.entries({ severe: "SEV TURB", moderate: "MOD TURB" }).map(([grade, words]) => {
    const rows = present.runways.filter((row) => row.turbulence === grade);
    return rows.length > 0 && headlinePart("turbulence", words, named(rows));
  });
}

function noticeParts(present) {
  const leftOut = present.blind ? [] : present.sources.filter((source) => !source.used);
  return [
    present.isCutOff && html("p", "", "NO CONTACT: this page cannot load new data. Check the server or the folder."),
    leftOut.map((source) => html("p", "", `${sensorName(source)}: left out; ${faultWords(source)}.`)),
  ];
}

// From the newest to the oldest that any line rests on.
function evidenceAges(present) {
  const rows = present.runways.filter((row) => statusOf(row) !== "not_observed");
  const ages = rows.map((row) => minutesSince(row.observed_at ?? present.time, present.now));
  if (!ages.length) return "–";
  const [least, most] = [Math.min(...ages), Math.max(...ages)];
  return least === most ? span(most) : `${least}–${span(most)}`;
}

function showHeadline(present) {
  fill("icao", ICAO);
  byId("simulated").hidden = !present.simulated;
  fill("wind", windWords(present.wind));
  fill("evidence", evidenceAges(present));
  const statuses = statusParts(present).filter(Boolean);
  // A screen reader announces each change here, so it has nothing that counts down.
  refill("spoken", statuses.map((part) => part.textContent).join(". "));
  const others = [...turbulenceParts(present), ...nearbyParts(present), ...forecastParts(present)].filter(Boolean);
  refill("headline", html("div", "statuses", statuses), others.length > 0 && html("div", "others", others));
  refill("notices", noticeParts(present));
  // The title never says "clear": a browser may freeze a tab and keep its title.
  const worst = Object.keys(HEADLINES).find((status) => present.runways.some((row) => statusOf(row) === status));
  const marks = `${present.simulated ? " (SIMULATED)" : ""}${IS_FROZEN ? " (REPLAY)" : ""}`;
  document.title = `${ICAO} ${HEADLINES[worst] ?? "runways"}${marks}`;
}
