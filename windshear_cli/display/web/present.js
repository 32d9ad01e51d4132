// What may be shown as the present.

const MAX_LEAD_MS = 2 * MINUTE_MS; // data further ahead mean that a clock is wrong, so their age is unknown

// Why the product says nothing of the present, or null. `heldMs` is how long this page has had it.
function whyBlind(product, now, heldMs) {
  if (product.stale) return product.stale_reason || "the product was withdrawn";
  const time = Date.parse(product.time);
  const until = Date.parse(product.valid_until);
  if (time - now > MAX_LEAD_MS) return "the data are dated ahead of this computer's clock; check both clocks";
  // The second test holds even if the clock is set back. A time that cannot be read fails both.
  const isValid = now <= until && heldMs <= until - time + MAX_LEAD_MS;
  return isValid ? null : `no radar data since ${dateAndTime(time)} UTC`;
}

function unobserved(row) {
  const { designator, operation, threshold } = row;
  const display = `${corridorName(row)} NOT OBSERVED`;
  return { designator, operation, threshold, display, status: "not_observed" };
}

// The product, less all that can no longer be claimed.
function presentOf(product, blind, isCutOff) {
  if (blind) {
    const nothing = { wind: null, wind_shift: null, wind_map: null, microbursts: [], fronts: [], new_messages: [] };
    return { ...product, ...nothing, blind, isCutOff, runways: product.runways.map(unobserved) };
  }
  // Newer data may exist and hold a hazard. So "clear" goes, while an alert stands until its time is up.
  const doubted = (row) => {
    const display = row.display.replace("CLEAR", "NOT OBSERVED");
    return { ...row, status: "not_observed", display, path: null };
  };
  const runways = product.runways.map((row) => (isCutOff && row.status === "clear" ? doubted(row) : row));
  return { ...product, blind, isCutOff, runways };
}
