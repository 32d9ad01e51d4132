// The lists for the forecaster: warnings, what is expected, features and sensors.

const NEW_MS = 3 * MINUTE_MS; // a message is marked as new for this long
const UNKNOWN = "Not known: no contact.";

function listOf(items, otherwise) {
  return items.length ? items.map((item) => html("li", "", item)) : html("li", "quiet", otherwise);
}

// An empty list says "none" only while something is seen.
function nothingWords(present, none) {
  if (present.isCutOff) return UNKNOWN;
  const isWatched = present.sources.some((source) => source.used && source.kind !== "anemometers");
  return isWatched && present.wind_map?.u_ms.flat().some((speed) => speed !== null) ? none : "Not observed.";
}

function sensorName({ kind = "radar", radar: name }) {
  return kind[0].toUpperCase() + kind.slice(1) + (name === kind ? "" : ` ${name}`);
}

const faultWords = (part) => (part.fault === "silent" ? "it has gone silent" : readable(part.reason));

// Corridors with the same forecast share an item.
function expectedItems(present) {
  const item = (forecast, ...words) => {
    const due = !forecast.may_have_come && `about ${hourMinute(dueTime(present, forecast.in_s))}`;
    const cause = (forecast.words || forecast.cause)?.replace(/([\d.]+) km/, (_, km) => miles(1000 * km));
    const detail = html("span", "quiet", [cause, due].filter(Boolean).join("; "));
    return [html("span", "tag forecast", forecastWords(present, forecast)), " ", words, " ", detail];
  };
  const rows = present.runways.filter((row) => row.expected);
  rows.sort((a, b) => isIdle(a) - isIdle(b) || a.expected.in_s - b.expected.in_s);
  const items = grouped(rows, ({ expected }) => forecastWords(present, expected) + expected.words).map((same) =>
    item(same[0].expected, html("b", "", same.map(corridorName).join(" "))),
  );
  if (present.wind_shift) items.push(item(present.wind_shift));
  const isUntracked = featuresOf(present).some((feature) => isHazard(feature) && !feature.track?.motion);
  const none = isUntracked
    ? "No forecast yet: hazards are near whose motion is not known."
    : "Nothing is forecast from what the sensors see.";
  return listOf(items, nothingWords(present, none));
}

// Warnings for runways in use lead. A cancellation stays until its warning would have ended.
function warningItems(present) {
  const current = (messages = []) => messages.filter((each) => Date.parse(each.valid_until) > present.now).reverse();
  const inUse = present.runways.filter((row) => row.in_use).map(corridorName);
  const isInUse = (draft) => [draft.corridor, ...(draft.corridors ?? [])].some((name) => inUse.includes(name));
  const warnings = current(present.warnings).sort((a, b) => isInUse(b) - isInUse(a));
  const item = (className) => (message) => [
    present.now - Date.parse(message.issued) < NEW_MS && html("span", "tag", "NEW"),
    html("span", className, message.text),
  ];
  const items = [...warnings.map(item("text")), ...current(present.cancellations).map(item("text quiet"))];
  const doubt = present.isCutOff ? "There may be newer ones." : present.blind && "Nothing has cancelled them.";
  if (doubt && warnings.length) items.unshift(html("b", "", `Drafted earlier. ${doubt}`));
  return listOf(items, present.isCutOff ? UNKNOWN : present.blind ? "Not observed." : "None.");
}

function messageItems(present) {
  const items = (present.recent_messages ?? []).map((message) => `${hourMinute(message.issued)} ${message.text}`);
  return listOf(items.reverse(), present.isCutOff ? UNKNOWN : "None.");
}

function featureItems(present) {
  const items = featuresOf(present).map((feature) => {
    const motion = feature.track?.motion;
    const words = [
      whereabouts(feature),
      motion && `moving ${compass(motion.towards_deg)} at ${knots(motion.speed_ms)} kt`,
      arrivalWords(feature, present),
      feature.track ? feature.track.trend : "not yet confirmed",
      `seen ${age(feature.seen_at, present.now)}`,
    ];
    return [html("b", "", featureName(feature)), ", ", words.filter(Boolean).join(", ")];
  });
  return listOf(items, nothingWords(present, "None found where the sensors see."));
}

// A withdrawn product gives its one reason to every sensor, so there only a sensor's own fault is told.
function sightWords(source, present) {
  if (source.fault || (!source.used && !present.stale)) {
    return [html("span", "tag not_observed", "LEFT OUT"), ` ${faultWords(source)}`];
  }
  if (present.blind) return "nothing current";
  return source.sees ? `${present.isCutOff ? "saw" : "sees"} ${source.sees}` : "in use";
}

function sensorItems(present) {
  const items = present.sources.map((source) => [
    html("b", "", sensorName(source)),
    html("span", "quiet", ` ${hourMinute(source.time)}, ${age(source.time, present.now)}: `),
    sightWords(source, present),
  ]);
  return listOf(items, "None has sent data.");
}

function showPanels(present) {
  const panels = { expected: expectedItems, warnings: warningItems, messages: messageItems, features: featureItems };
  for (const [id, items] of Object.entries({ ...panels, sensors: sensorItems, surface: surfaceTables })) {
    fillPanel(id, () => items(present));
  }
  byId("surface-panel").hidden = !present.mastPlaces.length;
}
