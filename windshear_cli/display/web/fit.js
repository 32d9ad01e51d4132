// Sets the headline and the lines as large as the window allows, and never lets an alert lie outside it.

const NARROW = matchMedia("(max-width: 860px), (max-height: 520px)");
const MIN_TYPE_PX = 5; // the search ends here
const MAX_COLUMNS = 4;
const MAX_TERSENESS = 3; // board.css says what each step leaves out
// Shares of the window's height.
const HEADLINE_SHARE = 0.27;
const NARROW_TOP_SHARE = 0.62; // so that the rest of the page can still be read
// Of the column under the headline; the warnings have the rest.
const LINES_SHARE = 0.7;
// In rem: the largest type, and the least that is worth having before words are left out to make room.
const TYPE = {
  desk: { headline: 1.35, most: 1.9, least: 1.05 },
  narrow: { headline: 1.15, most: 1.3, least: 0.9 },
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

function fitBoard(board, roomPx, mostPx, leastPx) {
  const lines = [...board.querySelectorAll(".line")];
  const isWhole = (line) => [...line.children].every((part) => part.offsetWidth <= 0.96 * line.clientWidth);
  const fits = () => board.scrollHeight <= roomPx() + 1 && lines.every(isWhole);
  let best = { size: 0 };
  for (let terseness = 0; terseness <= MAX_TERSENESS && best.size < leastPx; terseness++) {
    for (let columns = 1; columns <= MAX_COLUMNS && best.size < mostPx; columns++) {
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
    if (parseFloat(getComputedStyle(alerts).fontSize) < type.least * rem) fit(alerts, () => 0.85 * innerHeight - above);
  }
  root.style.setProperty("--top", `${top.offsetHeight}px`);
  if (isTower()) fit(lines, () => lines.clientHeight);
  else fit(lines, () => (isNarrow() ? Infinity : LINES_SHARE * (innerHeight - top.offsetHeight)));
}
