// What may be shown as the present. This mirrors `AerodromeProduct.at`, by the browser's clock.

const MAX_LEAD_MS = 2 * MINUTE_MS; // data further ahead mean that a clock is wrong, so their age is unknown
const TOO_OLD = "the last look is too old";
const NO_CONTACT = "no contact";

// Why the product says nothing of the present, or null. `heldMs` is how long this page has had it.
function whyBlind(product, now, heldMs) {
  if (product.stale) return readable(product.stale_reason || "the product was withdrawn");
  const time = Date.parse(product.time);
  const until = Date.parse(product.valid_until);
  if (time - now > MAX_LEAD_MS) return "the data are dated ahead of this computer's clock; check both clocks";
  // The second test holds even if the clock is set back. A time that cannot be read fails both.
  const isValid = now <= until && heldMs <= until - time + MAX_LEAD_MS;
  return isValid ? null : `no data since ${dateAndTime(time)} UTC`;
}

function unobserved(row, reason) {
  const { designator, operation, in_use, observed_at } = row;
  const display = `${corridorName(row)} NOT OBSERVED${reason ? ` (${reason})` : ""}`;
  const threshold = row.threshold && { ...row.threshold, wind: null };
  return { designator, operation, in_use, observed_at, threshold, display, status: "not_observed" };
}

function presentRow(row, hasExpired, isCutOff) {
  // A forecast outlasts the clear that it came with.
  const lapsed = (reason) => ({ ...unobserved(row, reason), expected: row.expected, threshold: row.threshold });
  if (row.status !== "not_observed" && hasExpired(row)) return lapsed(TOO_OLD);
  // Newer data may exist and hold a hazard. So "clear" goes, while an alert stands until its time is up.
  if (!isCutOff || row.status !== "clear") return row;
  const turbulence = / \w+ TURB/.exec(row.display)?.[0] ?? "";
  const display = `${corridorName(row)} NOT OBSERVED${turbulence} (${NO_CONTACT})`;
  return { ...lapsed(NO_CONTACT), display, turbulence: row.turbulence };
}

// The product, less all that can no longer be claimed.
function presentOf(product, now, heldMs, isCutOff) {
  const blind = whyBlind(product, now, heldMs);
  // Time has passed for as long as the page has held it, even if the clock has been set back.
  const latest = Math.max(now, Date.parse(product.time) + heldMs - MAX_LEAD_MS);
  const hasExpired = (part) => Boolean(part.valid_until) && !(latest < Date.parse(part.valid_until));
  const silenced = (source) => ({ ...source, used: false, fault: "silent" });
  const sources = product.sources.map((source) => (source.used && hasExpired(source) ? silenced(source) : source));
  const masts = product.masts ?? [];
  const present = { ...product, blind, isCutOff, now, sources, masts, mastPlaces: masts };
  if (blind) {
    const nothing = { wind: null, wind_shift: null, wind_map: null, rain_map: null, microbursts: [], fronts: [] };
    return { ...present, ...nothing, masts: [], runways: product.runways.map((row) => unobserved(row)) };
  }
  const runways = product.runways.map((row) => presentRow(row, hasExpired, isCutOff));
  if (!sources.some((source) => source.kind === "anemometers" && source.fault === "silent")) {
    return { ...present, runways };
  }
  const windless = (row) => ({ ...row, threshold: row.threshold && { ...row.threshold, wind: null } });
  return { ...present, masts: [], runways: runways.map(windless) };
}

// A product counts its forecasts from its own time, and the page counts them down.
const dueTime = (present, inS) => Date.parse(present.time) + 1000 * inS;

function dueWords(present, inS) {
  const leftMs = dueTime(present, inS) - present.now;
  return leftMs > 0 ? `in ${Math.max(Math.round(leftMs / MINUTE_MS), 1)} min` : "now";
}

function whenWords(present, forecast) {
  if (forecast.may_have_come) return "POSSIBLE";
  return dueWords(present, forecast.in_s).toUpperCase().replace("NOW", "DUE NOW");
}

const forecastWords = (present, forecast) => forecast.display.replace(/IN \d+ MIN/, whenWords(present, forecast));
