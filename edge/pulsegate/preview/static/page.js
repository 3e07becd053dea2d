"use strict";

const STALE_S = 2.5; // a reading comes each second
const WINDOW_S = 10;
const GONE = {
  state: "gone",
  matter: "No connection to the device",
  fix: "pulsegate has stopped, or is out of reach. This page carries on when it is back.",
};

const element = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const shown = (confidence) => Math.min(confidence, 0.99).toFixed(2); // never rounded up to certainty
let staleTimer;

async function get(path) {
  const response = await fetch(path + location.search, { signal: AbortSignal.timeout(4000) });
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

function show(status) {
  document.body.dataset.state = status.state;
  element("bpm").textContent = status.state === "ok" ? Math.round(status.bpm) : "–";
  element("confidence").textContent = status.state === "ok" ? `confidence ${shown(status.confidence)}` : "";
  if (status.device) element("device").textContent = status.device;
  for (const id of ["matter", "fix"]) {
    // Written only on a change, so that a screen reader does not repeat it.
    if (element(id).textContent !== status[id]) element(id).textContent = status[id];
  }
  const hints = status.hints ?? [];
  if (element("hints").textContent !== hints.join("")) {
    element("hints").replaceChildren(...hints.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  }
  plot(status.pulse ?? { raw: [], filtered: [], trust: [], rate_hz: 1 });
}

function plot({ raw, filtered, trust, rate_hz }) {
  const step = 1000 / (WINDOW_S * rate_hz);
  const x = (index) => 1000 - (raw.length - 1 - index) * step;
  const line = (values, middle, scale) =>
    values.map((value, index) => `${index ? "L" : "M"}${x(index)} ${middle - scale * value}`).join("");
  element("raw").setAttribute("d", line(raw, 50, 13));
  element("filtered").setAttribute("d", line(filtered, 148, 28));
  const shade = trust.map((value, index) => (value > 0.5 ? `M${x(index)} 0h${-step}v200h${step}z` : ""));
  element("reliable").setAttribute("d", shade.join(""));
}

function showGone() {
  show(GONE);
  element("picture").hidden = true;
}

async function updateStatus() {
  const asked = performance.now();
  const status = await (await get("status.json")).json();
  // A timer, not a failed request, takes the number down: a request may hang.
  const freshMs = (STALE_S - status.age_s) * 1000 - (performance.now() - asked);
  clearTimeout(staleTimer);
  if (freshMs <= 0) return showGone();
  staleTimer = setTimeout(showGone, freshMs);
  show(status);
}

async function updatePicture() {
  const picture = element("picture");
  const jpeg = await (await get("picture.jpg")).blob();
  picture.hidden = jpeg.size === 0;
  if (picture.hidden) return;
  const old = picture.src;
  picture.src = URL.createObjectURL(jpeg);
  URL.revokeObjectURL(old);
}

async function repeat(update, periodMs, onFailure) {
  for (;;) {
    if (!document.hidden) await update().catch(onFailure);
    await pause(periodMs);
  }
}

document.addEventListener("visibilitychange", () => show({ state: "connecting", matter: "Connecting", fix: "" }));
repeat(updateStatus, 300, showGone);
repeat(updatePicture, 120, () => (element("picture").hidden = true));
