// Each second the page asks again what it may show.

const TICK_MS = 1000;
const GUARD_MS = 10000; // without a tick for this long, the guard covers the page

let drawnState = null;
let reprieve = null;

// The compositor runs this animation out by itself, so a script that hangs leaves no verdict in sight.
// It must be under way from the start: the end of a delay would wait for the script's own thread.
function holdGuardOff(isWorking) {
  const guard = byId("guard");
  const timing = { duration: GUARD_MS, easing: "step-end", fill: "forwards" };
  reprieve?.cancel();
  reprieve = isWorking && !IS_FROZEN ? guard.animate({ opacity: [0, 1] }, timing) : null;
  guard.hidden = isWorking && IS_FROZEN;
  guard.setAttribute("aria-hidden", isWorking);
}

function showPresent(now) {
  const { data } = feed;
  const present = presentOf(data.product, now, IS_FROZEN ? 0 : performance.now() - feed.receivedAt, isCutOff());
  showHeadline(present);
  showLines(present);
  showPanels(present);
  fill("clock", timeOfDay(now));
  refill("view", isTower() ? "Full view" : "Tower view");
  fitPage();
  // The drawings are dear, and change only with the data or as a part of them expires.
  const claims = [present.blind, present.isCutOff, present.masts.length, present.runways.map(statusOf)];
  const state = JSON.stringify([feed.revision, claims]);
  if (state === drawnState) return;
  const alert = newAlert(present);
  if (alert) sound(alert.status);
  fillPanel("headwinds", () => headwindFigures(present, data.corridor));
  updateLoop(data, feed.frames, present);
  if (alert) stopAt(presentIndex());
  drawnState = state;
}

function tick() {
  if (!feed.data) return;
  try {
    showPresent(clock());
    if (!IS_FROZEN) returnIfForgotten();
    holdGuardOff(true);
  } catch (error) {
    console.error(error);
    drawnState = null;
    document.title = `${ICAO} NOT OBSERVED`;
    holdGuardOff(false);
  }
}

function wake() {
  tick();
  poll();
}

function follow() {
  pinAddress();
  switchSound(alarm.isOn);
  setInterval(tick, TICK_MS);
  setInterval(poll, POLL_MS);
  // Timers are slowed in a hidden tab and stop during sleep.
  for (const event of ["visibilitychange", "resume"]) document.addEventListener(event, wake);
  for (const event of ["pageshow", "focus"]) addEventListener(event, wake);
  poll();
}

function standStill() {
  fill("replay", `REPLAY of ${dateAndTime(clock())} UTC, not live`);
  byId("replay").hidden = false;
  byId("sound").hidden = true;
}

for (const event of ["resize", "hashchange"]) addEventListener(event, tick);
byId("view").addEventListener("click", () => (location.hash = isTower() ? "" : "tower"));
if (ICAO === null) listAerodromes();
else if (IS_FROZEN) standStill();
else follow();
