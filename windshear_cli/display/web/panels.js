// The lists for the forecaster: what is expected, warnings, features and radars.

function listOf(items, otherwise) {
  return items.length ? items.map((item) => html("li", "", item)) : html("li", "quiet", otherwise);
}

const seesAnything = (present) => present.wind_map?.u_ms.flat().some((speed) => speed !== null);

function windWords(wind) {
  if (!wind) return "not observed";
  const tens = Math.round(wind.direction_deg / 10) % 36 || 36;
  const speed = knots(wind.speed_ms);
  return speed ? `${String(tens).padStart(2, "0")}0° ${speed} kt` : "calm";
}

// A forecast counts its minutes from the observation, which is already some minutes old.
function dueWords(present, forecast, now) {
  const due = Date.parse(present.time) + 1000 * forecast.in_s;
  return `counted from ${hourMinute(present.time)}: due ${due <= now ? "now" : `about ${hourMinute(due)}`}`;
}

function expectedItems(present, now) {
  const item = (forecast, subject) => [
    html("span", "tag forecast", forecast.display),
    " ",
    subject,
    " ",
    html("span", "quiet", [forecast.cause, dueWords(present, forecast, now)].filter(Boolean).join("; ")),
  ];
  const rows = present.runways.filter((row) => row.expected).sort((a, b) => a.expected.in_s - b.expected.in_s);
  const items = rows.map((row) => item(row.expected, html("b", "", corridorName(row))));
  if (present.wind_shift) items.push(item(present.wind_shift));
  return listOf(items, seesAnything(present) ? "Nothing is forecast from what the radars see." : "Not observed.");
}

function warningItems(present, now) {
  const valid = present.warnings.filter((draft) => Date.parse(draft.valid_until) > now).map((draft) => draft.text);
  const texts = [...[...present.new_messages].reverse(), ...valid.reverse()];
  const items = [...new Set(texts)].map((text) => [
    present.new_messages.includes(text) && html("span", "tag", "NEW"),
    html("span", "text", text),
  ]);
  if (present.blind && items.length) items.unshift(html("b", "", "Drafted earlier. Nothing has cancelled them."));
  return listOf(items, present.blind ? "Not observed." : "None.");
}

function messageItems(data) {
  return listOf([...new Set([...data.messages, ...data.product.new_messages])].reverse(), "None.");
}

function featureName(feature) {
  if (feature.outline) return `Microburst ${knots(feature.outflow_ms)} kt`;
  return `${feature.kind === "gust_front" ? "Gust front" : "Convergence"} ${knots(feature.strength_ms)} kt`;
}

function featureItems(present) {
  const features = [...present.microbursts, ...present.fronts].sort((a, b) => a.distance_m - b.distance_m);
  const items = features.map((feature) => {
    const motion = feature.track?.motion;
    const words = [
      `${(feature.distance_m / MILE_M).toFixed(1)} NM ${compass(feature.bearing_deg)}`,
      motion && `moving ${compass(motion.towards_deg)} at ${knots(motion.speed_ms)} kt`,
      feature.track ? feature.track.trend : "not yet confirmed",
      hourMinute(feature.seen_at) !== hourMinute(present.time) && `last seen ${hourMinute(feature.seen_at)}`,
    ];
    return [html("b", "", featureName(feature)), ", ", words.filter(Boolean).join(", ")];
  });
  return listOf(items, seesAnything(present) ? "None found where the radars see." : "Not observed.");
}

function radarItems(present, now) {
  const items = present.sources.map((source) => [
    html("b", "", source.radar),
    ` ${hourMinute(source.time)}, ${age(source.time, now)}`,
    !source.used && [" ", html("span", "tag not_observed", "LEFT OUT"), ` ${source.reason}`],
  ]);
  return listOf(items, "None has sent a volume.");
}

function showPanels(data, present, now) {
  fill("icao", data.icao);
  byId("simulated").hidden = !present.simulated;
  fill("wind", windWords(present.wind));
  fill("observed", `${hourMinute(present.time)}, ${age(present.time, now)}`);
  fillPanel("expected", () => expectedItems(present, now));
  fillPanel("warnings", () => warningItems(present, now));
  fillPanel("messages", () => messageItems(data));
  fillPanel("features", () => featureItems(present));
  fillPanel("radars", () => radarItems(present, now));
}
