// Each second the page asks again what it may show.

const TICK_MS = 1000;
const GUARD_MS = 10000; // without a tick for this long, the guard covers the page
const REDRAW_MS = 15000; // ages and due times are given in minutes

let shownState = null;
let shownRevision = null;
let reprieve = null;

// The browser runs this animation out by itself, so a script that has stopped leaves no verdict in sight.
function holdGuardOff(isWorking) {
  const guard = byId("guard");
  reprieve?.cancel();
  reprieve = isWorking ? guard.animate({ opacity: [0, 1] }, { delay: GUARD_MS, fill: "backwards" }) : null;
  guard.setAttribute("aria-hidden", isWorking);
}

function showPresent(now) {
  const { data } = feed;
  const blind = whyBlind(data.product, now, performance.now() - feed.receivedAt);
  const revision = JSON.stringify([feed.revision, blind, isCutOff()]);
  const state = revision + Math.floor(now / REDRAW_MS);
  if (state === shownState) return;
  const present = presentOf(data.product, blind, isCutOff());
  showPanels(data, present, now);
  if (revision !== shownRevision) {
    showLines(present);
    fillPanel("headwinds", () => headwindFigures(present, data.corridor));
    updateLoop(data, present);
  }
  [shownState, shownRevision] = [state, revision];
}

function tick() {
  if (!feed.data) return;
  try {
    const now = Date.now();
    showPresent(now);
    returnIfForgotten();
    fill("clock", new Date(now).toISOString().slice(11, 19));
    holdGuardOff(true);
  } catch (error) {
    console.error(error);
    shownState = shownRevision = null;
    document.title = `${feed.icao} NOT OBSERVED`;
    holdGuardOff(false);
  }
}

function wake() {
  tick();
  poll();
}

setInterval(tick, TICK_MS);
setInterval(poll, POLL_MS);
// Timers are slowed in a hidden tab and stop during sleep.
document.addEventListener("visibilitychange", wake);
document.addEventListener("resume", wake);
addEventListener("pageshow", wake);
addEventListener("focus", wake);
