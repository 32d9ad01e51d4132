// Which aerodrome this page is for. An address that names one never shows another.

// `?ZZZZ` in any spelling: `?zzzz`, `?ZZZZ=`, `?ZZZZ&a=1` or `?icao=ZZZZ`.
function namedAerodrome() {
  for (const [key, value] of new URLSearchParams(location.search)) {
    if (key.toLowerCase() === "icao") return value.toUpperCase();
    if (/^[A-Z0-9]{4}$/.test(key) || (!value && /^[a-z]/i.test(key))) return key.toUpperCase();
  }
  return null;
}

const WANTED = IS_FROZEN ? PAGE.icao : namedAerodrome() ?? PAGE.icao;
const ICAO = /^[A-Z0-9]{4}$/.test(WANTED) ? WANTED : null;

// The list claims nothing about the weather.
function listAerodromes() {
  const link = (icao) => Object.assign(html("a", "", icao), { href: `?${icao}${location.hash}` });
  const unknown = WANTED !== null && html("p", "", `There is no aerodrome ${WANTED} here.`);
  fill("aerodromes", html("h1", "", "Wind shear: choose an aerodrome"), unknown, PAGE.aerodromes.map(link));
  byId("aerodromes").hidden = false;
  for (const id of ["guard", "top", "columns"]) byId(id).hidden = true;
}

// The folder may gain a second aerodrome, and a reload must still show this one.
function pinAddress() {
  if (!IS_FROZEN && namedAerodrome() === null && !location.pathname.endsWith(`/${ICAO}.html`)) {
    history.replaceState(null, "", `?${ICAO}${location.hash}`);
  }
}
