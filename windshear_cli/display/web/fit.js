// Sets the headline and the lines as large as the window allows, and never lets an alert lie outside it.

const NARROW = matchMedia("(max-width: 860px), (max-height: 520px)");
const MIN_TYPE_PX = 5; // the search ends here
const MAX_COLUMNS = 4;
const MAX_PAIRED_LINES = 25; // up to here there are at most two columns, so that an alert moves no line far
const MIN_COLUMN_PX = 300; // where there is no need to save height
const MAX_TERSENESS = 4; // board.css says what each step leaves out
const LAST_RESORT = 0.75; // the last step cuts a line's second alert, so it waits until the type is this much smaller
// Shares of the window's height.
const HEADLINE_SHARE = 0.27;
const NARROW_TOP_SHARE = 0.66; // so that the rest of the page can still be read
const CROWDED_TOP_SHARE = 0.85;
// Of the column under the headline; the warnings have the rest.
const LINES_SHARE = 0.7;
// In rem: the largest type, and the least that is worth having before words are left out to make room.
const TYPE = {
  desk: { headline: 1.35, most: 1.9, least: 1.05 },
  narrow: { headline: 1.1, most: 1.3, least: 0.9 },
  tower: { headline: 1.7, most: 5, least: 1.4 },
};

let fitted = null;

const isTower = () => location.hash === "#tower";
const isNarrow = () => NARROW.matches && !isTower();
const setSize = (node, px) => node.style.setProperty("--size", `${px}px`);

// The largest size of type at which the test passes, to within a fiftieth or so.
function largestType(node, mostPx, fits) {
  let [low, high] = [MIN_TYPE_PX, mostPx];
  for (let size = mostPx; high - low > high / 50; size = (low + high) / 2) {
    setSize(node, size);
    if (fits()) low = size;
    else high = size;
  }
  setSize(node, low);
  return low;
}

function arrange(board, { terseness, columns }) {
  for (let step = 1; step <= MAX_TERSENESS; step++) board.classList.toggle(`terse-${step}`, step <= terseness);
  board.style.setProperty("--columns", columns);
}

function columnsAllowed(board, roomPx) {
  if (roomPx === Infinity) return Math.max(board.clientWidth / MIN_COLUMN_PX, 1);
  return isNarrow() || board.children.length > MAX_PAIRED_LINES ? MAX_COLUMNS : 2;
}

function fitBoard(board, roomPx, mostPx, leastPx) {
  const unbroken = [...board.querySelectorAll(".line > :is(b, .tag)")];
  const isWhole = ({ offsetWidth, parentNode: line }) =>
    offsetWidth + 2 * parseFloat(getComputedStyle(line).paddingLeft) <= line.clientWidth;
  const fits = () => board.scrollHeight <= roomPx() + 1 && unbroken.every(isWhole);
  const mostColumns = columnsAllowed(board, roomPx());
  let best = { size: 0 };
  for (let terseness = 0; terseness <= MAX_TERSENESS; terseness++) {
    if (best.size >= leastPx * (terseness === MAX_TERSENESS ? LAST_RESORT : 1)) break;
    for (let columns = 1; columns <= mostColumns && best.size < mostPx; columns++) {
      arrange(board, { terseness, columns });
      setSize(board, 1.05 * best.size); // fewer words or more columns must be worth it
      if (!best.size || fits()) best = { terseness, columns, size: largestType(board, mostPx, fits) };
    }
  }
  arrange(board, best);
  setSize(board, best.size);
}

function fitPage() {
  const [root, top, lines] = [document.documentElement, byId("top"), byId("lines")];
  root.classList.toggle("tower", isTower());
  root.classList.toggle("narrow", isNarrow());
  const words = ["headline", "notices", "alerts", "lines", "warnings", "wind", "evidence", "sound"].map(
    (id) => byId(id).textContent,
  );
  const state = JSON.stringify([root.className, innerWidth, innerHeight, words]);
  if (state === fitted) return;
  fitted = state;

  const rem = parseFloat(getComputedStyle(root).fontSize);
  const type = TYPE[isTower() ? "tower" : isNarrow() ? "narrow" : "desk"];
  const fit = (board, roomPx) => fitBoard(board, roomPx, type.most * rem, type.least * rem);
  const headlinePx = () => byId("headline").offsetHeight + byId("notices").offsetHeight;
  largestType(top, type.headline * rem, () => headlinePx() <= HEADLINE_SHARE * innerHeight);
  if (isNarrow()) {
    const above = byId("notices").getBoundingClientRect().bottom - top.getBoundingClientRect().top;
    const alerts = byId("alerts");
    fit(alerts, () => NARROW_TOP_SHARE * innerHeight - above);
    // Alerts that cannot be read are worse than a page that has little room left.
    const isTooSmall = parseFloat(getComputedStyle(alerts).fontSize) < LAST_RESORT * type.least * rem;
    if (isTooSmall) fit(alerts, () => CROWDED_TOP_SHARE * innerHeight - above);
  }
  root.style.setProperty("--top", `${top.offsetHeight}px`);
  if (isTower()) fit(lines, () => lines.clientHeight);
  else fit(lines, () => (isNarrow() ? Infinity : LINES_SHARE * (innerHeight - top.offsetHeight)));
  byId("full-panel").hidden = !document.querySelector(".terse-1");
}
