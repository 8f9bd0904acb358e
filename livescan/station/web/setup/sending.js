// Changes go to the station one after another, and a refusal is written beside the field that caused it.
import { request } from "../shared/api.js";
import { byId, html, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";

const REFRESH_S = 3; // for cameras that are plugged in, and for changes made elsewhere
const listeners = [];
const waiting = new Map(); // how many changes of each group are on their way
let queue = Promise.resolve();
let serial = 0;
export let refusals = 0;
export let setup;

// Not through `api`, so that no secret is kept in the browser for another try.
const ask = async (options) => (await request("/api/setup", options)).json();
const controlsOf = (group) => [...group.querySelectorAll("input, select")];

// `show` is called whenever the group's choices are other than it last showed, so it never disturbs typing.
export function attach(group, keys, show) {
  const error = html("p", { class: "error", role: "alert", dir: "auto", id: `error-${listeners.length}` });
  const lock = html("p", { class: "muted", id: `lock-${listeners.length}` });
  group.append(lock, error);
  let shown;
  listeners.push((answered) => {
    if (waiting.get(group)) return;
    const state = JSON.stringify(keys.map((key) => setup.choices[key]));
    setText(lock, controlsOf(group).some(({ name }) => setup.flagged.includes(name)) ? t("Set by the command line") : "");
    for (const control of controlsOf(group)) {
      control.setAttribute("aria-describedby", `${lock.id} ${error.id}`);
      if (setup.flagged.includes(control.name)) control.disabled = true;
    }
    if (state !== shown && answered !== group) explain(group, "");
    if (state !== shown || answered === group) show(setup.choices);
    shown = state;
  });
}

function explain(group, message) {
  setText(group.querySelector(".error"), message);
  for (const control of controlsOf(group)) control.setAttribute("aria-invalid", Boolean(message));
}

// What was typed stays after a refusal, to be mended. A switch or a list goes back to what is in force.
export function send(group, changes, { isTyped = false } = {}) {
  waiting.set(group, (waiting.get(group) ?? 0) + 1);
  serial += 1;
  setText(byId("saving"), t("Applying…"));
  queue = queue.then(async () => {
    let refusal = "";
    try {
      setup = await ask({ method: "PATCH", headers: { "Content-Type": "application/json" }, body: JSON.stringify(changes) });
    } catch (error) {
      refusal = t(error.message);
      refusals += 1;
    }
    waiting.set(group, waiting.get(group) - 1);
    explain(group, refusal);
    for (const listener of listeners) listener(refusal && isTyped ? undefined : group);
    if (isIdle()) setText(byId("saving"), t(refusal ? "Not changed" : "Saved"));
    if (refusal) group.querySelector(".error").scrollIntoView({ block: "nearest" });
  });
}

const isIdle = () => ![...waiting.values()].some(Boolean);

export async function settled() {
  while (!isIdle()) await queue;
}

export async function load() {
  const asked = serial;
  const fresh = await ask();
  if (asked !== serial || !isIdle()) return;
  setup = fresh;
  for (const listener of listeners) listener();
}

export const onSetup = (listener) => listeners.push(() => listener(setup));

// The live stream says so if the station is away.
export const keepFresh = () => setInterval(() => document.hidden || !isIdle() || load().catch(() => null), REFRESH_S * 1000);
