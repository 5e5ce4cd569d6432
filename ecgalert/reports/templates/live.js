"use strict";
const CONSTANTS = {{ constants|tojson }};
const LENGTH = CONSTANTS.seconds * CONSTANTS.sampleRate;
const MM_PER_SAMPLE = CONSTANTS.mmPerSecond / CONSTANTS.sampleRate;
const BASELINE_MM = 32;
const WIPE = 50; // samples left blank ahead of the sweep
const STALE_MS = 3000;

const byId = (id) => document.getElementById(id);
const sweep = new Int16Array(LENGTH);
const activeRows = new Map(); // alarm kind -> its row in the history
let beats = [];
let next = 0; // the index of the sample to come
let staleTimer;

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function setTile(id, value, detail = "") {
  byId(id).textContent = value;
  byId(`${id}-detail`).textContent = detail;
}

function take(update) {
  if (update.first !== next) {
    sweep.fill(CONSTANTS.noSignal);
    beats = [];
  }
  update.samples.forEach((sample, offset) => (sweep[(update.first + offset) % LENGTH] = sample));
  next = update.first + update.samples.length;
  beats = beats.concat(update.beats).filter(([sample]) => sample > next + WIPE - LENGTH);
}

function drawTrace() {
  let path = "";
  let pen = "M";
  sweep.forEach((sample, place) => {
    const ahead = (place - (next % LENGTH) + LENGTH) % LENGTH;
    if (sample === CONSTANTS.noSignal || ahead < WIPE) {
      pen = "M";
      return;
    }
    const depth = BASELINE_MM - sample * CONSTANTS.mmPerCount;
    path += `${pen}${(place * MM_PER_SAMPLE).toFixed(1)} ${depth.toFixed(2)}`;
    pen = "L";
  });
  byId("trace").setAttribute("d", path);
}

function drawBeats() {
  const labels = beats.map(([sample, label]) => {
    const text = document.createElementNS(byId("strip").namespaceURI, "text");
    text.setAttribute("class", `label beat-${label}`);
    text.setAttribute("x", (sample % LENGTH) * MM_PER_SAMPLE);
    text.setAttribute("y", 4.5);
    text.textContent = label;
    return text;
  });
  byId("beats").replaceChildren(...labels);
}

function showAlarms(kinds) {
  if (byId("alarms").dataset.kinds === kinds.join()) return;
  byId("alarms").dataset.kinds = kinds.join();
  const now = new Date().toLocaleTimeString();
  for (const [kind, row] of activeRows) {
    if (kinds.includes(kind)) continue;
    row.lastChild.textContent = now;
    activeRows.delete(kind);
  }
  const badges = kinds.map((kind) => {
    const [name, level] = CONSTANTS.alarms[kind];
    if (!activeRows.has(kind)) {
      const row = byId("history").insertRow(0);
      row.append(element("td", `tone ${level}`, name), element("td", "", now), element("td", "", ""));
      activeRows.set(kind, row);
    }
    return element("span", `badge large ${level}`, name);
  });
  byId("alarms").replaceChildren(...(kinds.length ? badges : [element("span", "badge large pass", "No alarm")]));
  if (kinds.includes("ischemia")) byId("caveat").hidden = false;
}

function showStatus(status) {
  byId("link").className = "soft";
  byId("link").textContent = "Live";
  const signal = status.signal_dbm === null ? "" : `${status.signal_dbm} dBm`;
  const activity = status.calling ? "calling" : status.texting ? "texting" : "idle";
  setTile("rate", status.heart_rate ? `${status.heart_rate}/min` : "–");
  setTile("rhythm", CONSTANTS.rhythms[status.rhythm] ?? status.rhythm);
  setTile("modem", status.network.replaceAll("_", " "), signal);
  setTile("alerts", activity, `${status.texts_sent} SMS, ${status.calls_made} call(s)`);
  showAlarms(status.alarms);
}

// Old figures must not pass for the wearer's present state.
function showLost(cause) {
  byId("link").className = "tone fail";
  byId("link").textContent = cause;
  ["rate", "rhythm", "modem", "alerts"].forEach((id) => setTile(id, "–"));
  byId("alarms").replaceChildren(element("span", "badge large technical", "No data"));
  delete byId("alarms").dataset.kinds;
}

sweep.fill(CONSTANTS.noSignal);
const updates = new EventSource("/updates");
updates.onerror = () => showLost("The monitor has stopped.");
updates.onmessage = (message) => {
  const update = JSON.parse(message.data);
  take(update);
  drawTrace();
  drawBeats();
  if (update.status) showStatus(update.status);
  else showLost("The board is not answering. Check the USB cable.");
  clearTimeout(staleTimer);
  staleTimer = setTimeout(() => showLost("No news from the monitor."), STALE_MS);
};
