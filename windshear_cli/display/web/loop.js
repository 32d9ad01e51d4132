// Which time the map shows. Nothing else on the page follows it.

const FRAME_MS = 600;
const DWELL_FRAMES = 4; // the loop rests this long on the present
const RETURN_MS = MINUTE_MS; // a map left on a past frame goes back to the present

const loop = {
  past: [],
  present: null,
  corridor: null,
  time: null, // of the past frame that is shown
  chosenAt: 0,
  player: null,
  rested: 0,
  isWide: false,
};

function updateLoop(data, present) {
  // A product that has only grown old is itself a past frame. A withdrawn one holds nothing.
  loop.past = present.blind && !data.product.stale ? [...data.frames, data.product] : data.frames;
  Object.assign(loop, { present, corridor: data.corridor });
  showMap();
}

function frameIndex() {
  const index = loop.past.findIndex((frame) => frame.time === loop.time);
  return index < 0 ? loop.past.length : index;
}

function showMap() {
  if (!loop.present) return;
  const frame = loop.past[frameIndex()] ?? loop.present;
  const isPast = frame !== loop.present;
  byId("map-panel").classList.toggle("past", isPast);
  if (isPast) fill("map-time", `PAST: ${dateAndTime(frame.time)} UTC, ${age(frame.time, Date.now())}`);
  else fill("map-time", frame.blind ? "Map now: not observed" : `Map now, observed ${hourMinute(frame.time)}`);
  fillPanel("map", () => drawMap(frame, loop.present, loop.corridor, loop.isWide));
  fill("barb-key", mapKey(frame));
  fill("play", loop.player ? "Stop" : "Play loop");
  fill("range", loop.isWide ? "Zoom in" : `Out to ${Math.round(WIDE_M / MILE_M)} NM`);
  Object.assign(byId("frame"), { max: loop.past.length, value: frameIndex(), disabled: !loop.past.length });
  byId("play").disabled = !loop.past.length && !loop.player;
  byId("now").disabled = !isPast && !loop.player;
}

function choose(index) {
  Object.assign(loop, { time: loop.past[index]?.time ?? null, chosenAt: performance.now(), rested: 0 });
  showMap();
}

function advance() {
  if (frameIndex() < loop.past.length) choose(frameIndex() + 1);
  else if (++loop.rested >= DWELL_FRAMES) choose(0);
}

function stopAt(index) {
  clearInterval(loop.player);
  loop.player = null;
  choose(index);
}

function returnIfForgotten() {
  if (loop.time && !loop.player && performance.now() - loop.chosenAt > RETURN_MS) choose(loop.past.length);
}

byId("frame").addEventListener("input", (event) => stopAt(Number(event.target.value)));
byId("now").addEventListener("click", () => stopAt(loop.past.length));
byId("play").addEventListener("click", () => {
  if (loop.player) return stopAt(loop.past.length);
  loop.player = setInterval(advance, FRAME_MS);
  choose(0);
});
byId("range").addEventListener("click", () => {
  loop.isWide = !loop.isWide;
  showMap();
});
new ResizeObserver(showMap).observe(byId("map"));
