// Which time the map shows. Nothing else on the page follows it.

const FRAME_MS = 600;
const DWELL_FRAMES = 4; // the loop rests this long on its last frame
const RETURN_MS = MINUTE_MS; // a map left on a past frame goes back to the present

const loop = {
  frames: [], // in order of time, the present among them
  present: null,
  corridor: null,
  time: null, // of the frame that is shown, unless it is the present
  chosenAt: 0,
  player: null,
  rested: 0,
  isWide: null, // until someone chooses
};

function updateLoop({ product, corridor }, frames, present) {
  // A product that has only grown old is itself a past frame. A withdrawn one holds nothing.
  const masts = mastReadings(present.mastPlaces);
  const last = present.blind && !product.stale ? [{ ...product, masts }] : [];
  const others = frames.filter((frame) => frame.time !== product.time || product.stale);
  const later = others.filter((frame) => IS_FROZEN && Date.parse(frame.time) > Date.parse(product.time));
  const earlier = others.filter((frame) => !later.includes(frame));
  Object.assign(loop, { frames: [...earlier, ...last, present, ...later], present, corridor });
  showMap();
}

const presentIndex = () => loop.frames.indexOf(loop.present);
const isWide = () => loop.isWide ?? wantsWideMap(loop.present, loop.corridor);

function frameIndex() {
  const index = loop.frames.findIndex((frame) => frame.time === loop.time);
  return index < 0 ? presentIndex() : index;
}

// The map itself bears the time.
function mapCaption(frame) {
  if (frame === loop.present) return IS_FROZEN ? "Map" : "Map now";
  const alerts = frame.runways.filter(isAlert).sort((a, b) => severity(b) - severity(a));
  const when = age(frame.time, clock()).replace("ahead", "later");
  return [when, ...alerts.map((row) => row.display)].join(" · ");
}

function showMap() {
  if (!loop.present) return;
  const frame = loop.frames[frameIndex()];
  const isPresent = frame === loop.present;
  byId("map-panel").classList.toggle("past", !isPresent);
  fill("map-time", mapCaption(frame));
  fillPanel("map", () => drawMap(frame, loop.present, loop.corridor, isWide()));
  fill("barb-key", mapKey(frame, loop.present));
  fill("play", loop.player ? "Pause" : "Play loop");
  fill("now", IS_FROZEN ? hourMinute(clock()) : "Now");
  fill("range", isWide() ? "Zoom in" : `Out to ${Math.round(WIDE_M / MILE_M)} NM`);
  Object.assign(byId("frame"), { max: loop.frames.length - 1, value: frameIndex() });
  const spoken = isPresent && !IS_FROZEN ? "now" : `${timeOfDay(frame.time)} UTC, ${age(frame.time, clock())}`;
  byId("frame").setAttribute("aria-valuetext", spoken);
  // A button that is truly disabled would lose the keyboard's focus.
  byId("play").setAttribute("aria-disabled", loop.frames.length < 2 && !loop.player);
  byId("now").setAttribute("aria-disabled", isPresent && !loop.player);
}

function choose(index) {
  const time = index === presentIndex() ? null : loop.frames[index].time;
  Object.assign(loop, { time, chosenAt: performance.now(), rested: 0 });
  showMap();
}

function advance() {
  if (frameIndex() < loop.frames.length - 1) choose(frameIndex() + 1);
  else if (++loop.rested >= DWELL_FRAMES) choose(0);
}

function stopAt(index) {
  clearInterval(loop.player);
  loop.player = null;
  choose(index);
}

function returnIfForgotten() {
  if (loop.time && !loop.player && performance.now() - loop.chosenAt > RETURN_MS) choose(presentIndex());
}

byId("frame").addEventListener("input", (event) => stopAt(Number(event.target.value)));
byId("now").addEventListener("click", () => stopAt(presentIndex()));
byId("play").addEventListener("click", () => {
  if (loop.player || loop.frames.length < 2) return stopAt(frameIndex());
  loop.player = setInterval(advance, FRAME_MS);
  choose(loop.time ? frameIndex() : 0);
});
byId("range").addEventListener("click", () => {
  loop.isWide = !isWide();
  showMap();
});
new ResizeObserver(showMap).observe(byId("map"));
