// Keeps the data fresh, by loading the scripts beside the page again and again.

const POLL_MS = 5000; // small against the 10 s between a mast's readings
const GIVE_UP_MS = 14000; // on one request; a browser opens only six to a server, so hung ones must not pile up
const CUT_OFF_MS = MINUTE_MS; // of failed requests; a restart of a web server takes less
const MIN_RELOAD_MS = MINUTE_MS; // between reloads, in case a cache keeps serving the old page

const feed = {
  data: null,
  text: "",
  newest: stored(`newest ${location.pathname} ${ICAO}`),
  revision: 0,
  receivedAt: 0,
  failingSince: null,
  frames: [],
  loopDigest: null,
  pending: { [PAGE.dataEnding]: 0, [PAGE.loopEnding]: 0 },
};

const isCutOff = () => feed.failingSince !== null && performance.now() - feed.failingSince >= CUT_OFF_MS;

// Than what this page has shown, as a cache or a slow request may bring. What was misdated sets no mark.
function isOlder({ edition = 0, product }) {
  if (IS_FROZEN || !feed.newest || feed.newest.time - clock() > MAX_LEAD_MS) return false;
  const hasLaterEvidence = !product.stale && Date.parse(product.time) > feed.newest.time;
  return edition < feed.newest.edition && !hasLaterEvidence;
}

// The data script calls this.
function receive(data) {
  if (data.icao !== ICAO || isOlder(data)) return;
  feed.failingSince = null;
  feed.newest = { edition: data.edition ?? 0, time: Date.parse(data.product.time) };
  if (!IS_FROZEN) stored(`newest ${location.pathname} ${ICAO}`, feed.newest);
  if (data.build !== PAGE.build && performance.now() > MIN_RELOAD_MS) location.reload();
  const text = JSON.stringify(data);
  if (text !== feed.text) {
    if (data.product.time !== feed.data?.product.time) feed.receivedAt = performance.now();
    Object.assign(feed, { data, text, revision: feed.revision + 1 });
    tick();
  }
  if (!IS_FROZEN && data.loop && data.loop !== feed.loopDigest && !feed.pending[PAGE.loopEnding]) load(PAGE.loopEnding);
}

// The loop's script calls this.
function receiveLoop({ icao, digest, loop: { frames, rain_maps: rainMaps } }) {
  if (icao !== ICAO) return;
  feed.frames = frames.map((frame) => ({ ...frame, rain_map: rainMaps[frame.rain_map] }));
  Object.assign(feed, { loopDigest: digest, revision: feed.revision + 1 });
  tick();
}

function runScript(url) {
  return new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src: url });
    const finish = () => resolve(script.remove());
    script.onload = script.onerror = finish;
    setTimeout(finish, GIVE_UP_MS);
    document.head.append(script);
  });
}

// A request for a script cannot be aborted. So from a server it is fetched as text, and its call is made here.
async function fetchScript(url) {
  const request = new AbortController();
  setTimeout(() => request.abort(), GIVE_UP_MS);
  const response = await fetch(url, { signal: request.signal, cache: "no-store" });
  const [, name, argument] = /^(receive|receiveLoop)\((.*)\);$/m.exec(await response.text());
  ({ receive, receiveLoop })[name](JSON.parse(argument));
}

async function load(ending) {
  feed.pending[ending]++;
  try {
    await (location.protocol === "file:" ? runScript : fetchScript)(`${ICAO}${ending}?${Date.now()}`);
  } catch (error) {
    console.warn(error); // NO CONTACT follows if this goes on
  }
  feed.pending[ending]--;
}

// A request that hangs does not hold up the next.
async function poll() {
  feed.failingSince ??= performance.now(); // until it answers
  if (feed.pending[PAGE.dataEnding] > GIVE_UP_MS / POLL_MS) return;
  await load(PAGE.dataEnding);
  if (feed.data) return;
  fill("guard-why", `This page cannot load current data for ${ICAO}. Check its address, the server or the folder.`);
  document.title = `${ICAO} NOT OBSERVED`;
}
