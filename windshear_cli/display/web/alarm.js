// A new alert is heard, if sound is on.

const TONES_HZ = {
  on: [660],
  wind_shear: [880, 660, 880, 660],
  microburst: [1175, 880, 1175, 880, 1175, 880, 1175, 880],
};
const TONE_S = 0.2;
const LOUDNESS = 0.3;

const alarm = { isOn: stored("sound") === true, audio: null, severities: new Map() };

// The worst of the alerts that are new or have grown worse since the last call, or undefined.
function newAlert(present) {
  const fresh = present.runways.filter((row) => severity(row) > (alarm.severities.get(corridorName(row)) ?? 0));
  alarm.severities = new Map(present.runways.map((row) => [corridorName(row), severity(row)]));
  return fresh.sort((a, b) => severity(b) - severity(a))[0];
}

function sound(kind) {
  if (!alarm.isOn || alarm.audio?.state !== "running") return;
  const { audio } = alarm;
  const gain = new GainNode(audio, { gain: LOUDNESS });
  gain.connect(audio.destination);
  TONES_HZ[kind].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    tone.connect(gain);
    tone.start(audio.currentTime + index * TONE_S);
    tone.stop(audio.currentTime + (index + 0.9) * TONE_S);
  });
}

// After a reload a browser may keep the page silent until it is touched, and the button must not then say "on".
function showSound() {
  const isHeard = alarm.isOn && alarm.audio?.state === "running";
  fill("sound", isHeard ? "Sound on" : alarm.isOn ? "Tap for sound" : "Sound off");
  byId("sound").setAttribute("aria-pressed", isHeard);
}

function switchSound(isOn) {
  alarm.isOn = isOn;
  stored("sound", isOn);
  if (isOn) {
    alarm.audio ??= Object.assign(new AudioContext(), { onstatechange: showSound });
    alarm.audio.resume().then(() => sound("on"));
  }
  showSound();
}

byId("sound").addEventListener("click", () => switchSound(byId("sound").getAttribute("aria-pressed") !== "true"));
