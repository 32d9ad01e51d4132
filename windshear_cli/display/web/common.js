// Units, words and elements. Data reach the page only as text nodes and numbers, never as markup.

const KNOT_MS = 1852 / 3600;
const MILE_M = 1852;
const FOOT_M = 0.3048;
const MINUTE_MS = 60000;
const COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
// From least to most urgent.
const STATUSES = ["clear", "not_observed", "wind_shear", "microburst"];
const SIGNS = { clear: "✓", not_observed: "?", wind_shear: "▲", microburst: "◆" };
const MANY_CORRIDORS = 16; // more than four runways need small type to fit one screen

const byId = (id) => document.getElementById(id);
const knots = (speedMs) => Math.round(speedMs / KNOT_MS);
const compass = (bearingDeg) => COMPASS[Math.round(bearingDeg / 22.5) % COMPASS.length];
const hourMinute = (time) => new Date(time).toISOString().slice(11, 16);
const dateAndTime = (time) => new Date(time).toISOString().slice(0, 16).replace("T", " ");
const corridorName = (row) => row.designator + row.operation[0].toUpperCase();
const isAlert = (row) => row.status === "wind_shear" || row.status === "microburst";
const statusOf = (row) => (STATUSES.includes(row.status) ? row.status : "not_observed");

function age(time, now) {
  const minutes = Math.trunc((now - Date.parse(time)) / MINUTE_MS);
  const size = Math.abs(minutes);
  if (size === 0) return "<1 min ago";
  const hours = Math.floor(size / 60);
  const span = hours < 2 ? `${size} min` : hours < 48 ? `${hours} h` : `${Math.floor(hours / 24)} days`;
  return `${span} ${minutes > 0 ? "ago" : "ahead"}`;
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

// A fault in one panel must neither leave its old content standing nor take the runway lines down.
function fillPanel(id, draw) {
  try {
    fill(id, draw());
  } catch (error) {
    console.error(error);
    fill(id, html("p", "not_observed", "NOT OBSERVED: this panel cannot be drawn"));
  }
}
