// Keeps the data fresh, by loading the script beside the page again and again.

const POLL_MS = 5000; // small against the minute between the fastest scans
const GIVE_UP_MS = 20000; // on one request, so that a hung server does not stop the polling
const CUT_OFF_MS = MINUTE_MS; // of failed requests; a restart of a web server takes less
const MIN_RELOAD_MS = MINUTE_MS; // between reloads, in case a cache keeps serving the old page

const feed = {
  // Where aerodromes share a folder, index.html?ICAO picks one.
  icao: /^\?([A-Z0-9]{4})$/.exec(location.search)?.[1] ?? PAGE.icao,
  data: null,
  text: "",
  revision: 0,
  receivedAt: 0,
  request: null,
  failingSince: null,
};

const isCutOff = () => feed.failingSince !== null && performance.now() - feed.failingSince >= CUT_OFF_MS;

// The data script calls this.
function receive(data) {
  const script = document.currentScript;
  const isLate = script?.src && script !== feed.request;
  if (isLate || data.icao !== feed.icao) return;
  feed.failingSince = null;
  if (data.build !== PAGE.build && performance.now() > MIN_RELOAD_MS) location.reload();
  const text = JSON.stringify(data);
  if (text === feed.text) return;
  if (data.product?.time !== feed.data?.product?.time) feed.receivedAt = performance.now();
  Object.assign(feed, { data, text, revision: feed.revision + 1 });
  tick();
}

function poll() {
  if (feed.request) return;
  const script = document.createElement("script");
  const finish = () => {
    clearTimeout(timer);
    script.remove();
    if (feed.request === script) feed.request = null;
  };
  const timer = setTimeout(finish, GIVE_UP_MS);
  feed.request = script;
  feed.failingSince ??= performance.now(); // until it answers
  script.onload = script.onerror = finish;
  script.src = `${feed.icao}${PAGE.dataEnding}?${Date.now()}`;
  document.head.append(script);
}
