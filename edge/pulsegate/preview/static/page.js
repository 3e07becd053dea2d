"use strict";

const ANSWER_S = 2.5; // a request may hang, so a timer takes the numbers down when no answer has come for this long
const READING_S = 4; // readings come each second, or up to 2.5 s later from a camera that sends in bursts
const PULSE_S = 10;
const BREATHS_S = 30;
const RETRY_MS = 2000;
const CONNECTING = { state: "connecting", matter: "Connecting" };
const GONE = {
  state: "gone",
  matter: "No connection to the device",
  fix: "pulsegate has stopped, or is out of reach. This page carries on when it is back.",
};
const LATE = {
  state: "gone",
  matter: "No new readings",
  fix: "The device answers, but is not measuring. If this lasts, see its log.",
};
const REFUSED = {
  state: "refused",
  matter: location.search ? "The token is wrong, or has been changed" : "This page needs a token",
  fix: "Enter the [preview] token from the device's settings.",
};

// A browser does not send what follows a "#", which may be a part of a pasted token.
const query = location.href.replace(/^[^?]*/, "").replaceAll("#", "%23");
const element = (id) => document.getElementById(id);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isOccupied = (zone) => Boolean(zone.visit || zone.chest); // a hidden face has no visit
const percent = (share) => `${Math.round(100 * share)} %`;
const confidence = (rate) => `confidence ${Math.min(rate.confidence, 0.99).toFixed(2)}`; // never rounded up to certainty
let zones = [CONNECTING];
let chosen; // the name of the zone that the viewer has picked
let staleTimer;

function write(node, text) {
  // Only on a change, so that a screen reader does not repeat it.
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
}

function get(path) {
  return fetch(path + query, { signal: AbortSignal.timeout(4000) });
}

function isWatching() {
  return zones.some((zone) => zone.device && zone.state !== "paused");
}

function show(...newZones) {
  zones = newZones;
  const picked = zones.find((zone) => zone.zone && zone.zone === chosen);
  const current = picked ?? zones.find((zone) => zone.visit) ?? zones.find(isOccupied) ?? zones[0];
  showTiles(zones.length > 1 ? zones : [], current);
  showVerdict(current);
  plotPulse(current.pulse ?? { raw: [], filtered: [], reliability: [], rate_hz: 1 });
  plotBreaths(current.chest);
  if (!isWatching()) element("picture").hidden = true;
}

function showTiles(tiled, current) {
  const list = element("zones");
  while (list.children.length > tiled.length) list.lastElementChild.remove();
  while (list.children.length < tiled.length) list.append(element("tile").content.firstElementChild.cloneNode(true));
  tiled.forEach((zone, index) => {
    const tile = list.children[index];
    const breaths = zone.breaths_per_min && `${Math.round(zone.breaths_per_min)} breaths/min`;
    tile.dataset.state = zone.state;
    tile.classList.toggle("empty", !isOccupied(zone));
    tile.setAttribute("aria-pressed", zone === current);
    tile.onclick = () => {
      chosen = zone.zone;
      show(...zones);
    };
    write(tile.querySelector(".name"), zone.zone);
    write(tile.querySelector(".rate"), `${zone.bpm ? Math.round(zone.bpm) : "–"} bpm`);
    write(tile.querySelector(".note"), ((zone.bpm || !zone.visit) && breaths) || zone.matter);
    tile.querySelector("progress").value = zone.progress ?? 0;
  });
}

function showVerdict(zone) {
  const breaths = zone.breaths_per_min ? `${Math.round(zone.breaths_per_min)} breaths a minute` : "Breathing rate not measured";
  document.body.dataset.state = zone.state;
  if (zone.device) write(element("device"), zone.device);
  write(element("zone"), zone.zone);
  write(element("bpm"), zone.bpm ? String(Math.round(zone.bpm)) : "–");
  write(element("confidence"), zone.bpm ? confidence(zone) : "");
  write(element("breathing"), isOccupied(zone) ? breaths : "");
  write(element("result"), zone.progress < 1 ? `${percent(zone.progress)} of a result` : "waiting for the breathing rate");
  write(element("matter"), zone.matter);
  write(element("fix"), zone.fix);
  write(element("hints"), zone.hints?.join(" "));
  showResult(zone.result);
  element("visit").hidden = !zone.visit || Boolean(zone.result);
  element("progress").value = zone.progress ?? 0;
  element("login").hidden = zone !== REFUSED;
}

function showResult(result) {
  element("outcome").hidden = !result;
  if (!result) return;
  const breaths = result.breaths_per_min_median && `${Math.round(result.breaths_per_min_median)} breaths a minute`;
  const details = result.bpm_median ? [breaths, confidence(result)] : [breaths, `${result.matter}. ${result.fix}`];
  element("outcome").dataset.state = result.bpm_median ? "ok" : "unreliable";
  write(element("outcome-rate"), result.bpm_median ? `Result: ${Math.round(result.bpm_median)} bpm` : "No result");
  write(element("outcome-details"), details.filter(Boolean).join(" · "));
}

// The charts are 1000 wide and 200 high, with the newest sample at the right edge.
function line(values, step, middle, scale) {
  const point = (value, index) => `${1000 - (values.length - 1 - index) * step} ${middle - scale * value}`;
  return values.length ? `M${values.map(point).join("L")}` : "";
}

function plotPulse({ raw, filtered, reliability, rate_hz }) {
  const step = 1000 / (PULSE_S * rate_hz);
  const bar = (value, index) => (value > 0.5 ? `M${1000 - (raw.length - 1 - index) * step} 0h${-step}v200h${step}z` : "");
  element("raw").setAttribute("d", line(raw, step, 50, 13));
  element("filtered").setAttribute("d", line(filtered, step, 148, 28));
  element("reliable").setAttribute("d", reliability.map(bar).join(""));
}

function plotBreaths(chest) {
  element("chest").hidden = !chest;
  if (chest) element("breaths").setAttribute("d", line(chest.rise, 1000 / (BREATHS_S * chest.rate_hz), 100, 90));
}

async function updateStatus() {
  const askedMs = performance.now();
  const response = await get("status.json");
  const status = response.ok ? await response.json() : null;
  const waitedS = (performance.now() - askedMs) / 1000;
  clearTimeout(staleTimer);
  if (!status) {
    show(response.status === 403 ? REFUSED : CONNECTING);
    return sleep(RETRY_MS);
  }
  const freshS = READING_S - status.age_s - waitedS;
  if (freshS <= 0) return show(LATE);
  staleTimer = setTimeout(show, 1000 * Math.min(freshS, ANSWER_S), freshS < ANSWER_S ? LATE : GONE);
  element("cropped").hidden = !status.cropped;
  show(...(status.zones.length ? status.zones : [CONNECTING]));
}

async function updatePicture() {
  if (!isWatching()) return;
  const picture = element("picture");
  const response = await get("picture.jpg");
  const jpeg = await response.blob();
  picture.hidden = response.status !== 200 || !isWatching();
  if (picture.hidden) return;
  const old = picture.src;
  picture.src = URL.createObjectURL(jpeg);
  URL.revokeObjectURL(old);
}

async function repeat(update, periodMs, onFailure) {
  for (;;) {
    try {
      if (!document.hidden) await update();
      await sleep(periodMs);
    } catch {
      onFailure();
      await sleep(RETRY_MS);
    }
  }
}

element("login").onsubmit = (event) => {
  event.preventDefault();
  location.replace(`?token=${encodeURIComponent(element("token").value)}`);
};
document.addEventListener("visibilitychange", () => show(CONNECTING));
repeat(updateStatus, 300, () => show(GONE));
repeat(updatePicture, 120, () => (element("picture").hidden = true));
