// Units, words and elements. Data reach the page only as text nodes and numbers, never as markup.

const KNOT_MS = 1852 / 3600;
const MILE_M = 1852;
const FOOT_M = 0.3048;
const MINUTE_MS = 60000;
const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
// From least to most urgent.
const STATUSES = ["clear", "not_observed", "wind_shear", "microburst"];
const SIGNS = { clear: "✓", not_observed: "?", wind_shear: "▲", microburst: "◆" };
const IS_FROZEN = PAGE.frozenAt !== null;

const clock = () => PAGE.frozenAt ?? Date.now();
const byId = (id) => document.getElementById(id);
const knots = (speedMs) => Math.round(speedMs / KNOT_MS);
const compass = (bearingDeg) => COMPASS[Math.round(bearingDeg / 22.5) % COMPASS.length];
const hourMinute = (time) => new Date(time).toISOString().slice(11, 16);
const timeOfDay = (time) => new Date(time).toISOString().slice(11, 19);
const dateAndTime = (time) => new Date(time).toISOString().slice(0, 16).replace("T", " ");
const corridorName = (row) => row.designator + row.operation[0].toUpperCase();
const isAlert = (row) => row.status === "wind_shear" || row.status === "microburst";
const statusOf = (row) => (STATUSES.includes(row.status) ? row.status : "not_observed");
const severity = (row) => (isAlert(row) ? STATUSES.indexOf(row.status) : 0);
const isIdle = (row) => row.in_use === false;
const miles = (distanceM) => `${(distanceM / MILE_M).toFixed(distanceM < 10 * MILE_M ? 1 : 0)} NM`;
const minutesSince = (time, now) => Math.max(Math.floor((now - Date.parse(time)) / MINUTE_MS), 0);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// Such as "3 min".
function span(minutes) {
  const hours = Math.floor(minutes / 60);
  return hours < 2 ? `${minutes || "<1"} min` : hours < 48 ? `${hours} h` : `${Math.floor(hours / 24)} days`;
}

function age(time, now) {
  const ahead = Math.floor((Date.parse(time) - now) / MINUTE_MS);
  return ahead > 0 ? `${span(ahead)} ahead` : `${span(minutesSince(time, now))} ago`;
}

// A reason may quote a time as a program writes it.
function readable(text) {
  const time = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)/g;
  return String(text).replace(time, (found) => `${dateAndTime(found.replace(" ", "T"))} UTC`);
}

// The lists of items that share a key, in order of their first item.
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

// What outlasts a reload. A browser may forbid storage, and the page then does without.
function stored(key, value) {
  try {
    if (value !== undefined) sessionStorage.setItem(`windshear ${key}`, JSON.stringify(value));
    return JSON.parse(sessionStorage.getItem(`windshear ${key}`));
  } catch {
    return null;
  }
}

// Children that are false or null are left out.
function filled(node, children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

function html(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  return filled(node, children);
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return filled(node, children);
}

const fill = (id, ...children) => filled(byId(id), children);
const pathThrough = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L");

// Left alone while it reads the same, so that a forecaster can select and copy its text.
function refill(id, ...children) {
  const fresh = html("div", "", children);
  if (fresh.innerHTML !== byId(id).innerHTML) byId(id).replaceChildren(...fresh.childNodes);
}

// A fault in one panel must neither leave its old content standing nor take the runway lines down.
function fillPanel(id, draw) {
  try {
    refill(id, draw());
  } catch (error) {
    console.error(error);
    fill(id, html("p", "not_observed", "NOT OBSERVED: this panel cannot be drawn"));
  }
}
