// Starting and ending the lesson. Students are shown the picture only while this screen tells the station that it is here.
import { api, download, request } from "../shared/api.js";
import { byId, setText } from "../shared/dom.js";

const HERE_EVERY_MS = 1500;
const NOTES = { off: "Students see nothing yet", paused: "The lesson is paused. Students see nothing live" };
let screen = null;
let [state, isHeld] = ["off", false];

function sayHere() {
  if (document.hidden) return;
  screen ??= crypto.getRandomValues(new Uint32Array(2)).join("-");
  return request(`/api/classroom/screens/${screen}`, { method: "PUT" }).catch(() => {});
}

function sayGone() {
  if (screen) request(`/api/classroom/screens/${screen}`, { method: "DELETE", keepalive: true }).catch(() => {});
  screen = null;
}

export function showLesson(lesson) {
  state = lesson.state;
  if (lesson.holds_back !== isHeld) byId("hold").checked = isHeld = lesson.holds_back;
  byId("not-live").hidden = state === "live";
  setText(byId("not-live-note"), NOTES[state] ?? "");
  setText(byId("start"), state === "paused" ? "Resume the lesson" : "Start the lesson");
  byId("end").hidden = byId("give").hidden = state === "off";
}

// `drawn` resolves once every stroke has reached the station.
export function offerLesson(drawn) {
  const go = (to) => api("PATCH", "lesson", { state: to });
  byId("start").onclick = async () => {
    await sayHere();
    await go("live");
  };
  byId("end").onclick = async () => {
    await drawn();
    await go("paused");
    byId("saved").showModal();
  };
  byId("give").onclick = async () => {
    await drawn();
    await go("off");
    await download("/api/export.pdf?shared=1").catch((error) => error.status === 409 || Promise.reject(error));
    byId("saved").close();
  };
  byId("hold").onchange = ({ target }) => api("PATCH", "lesson", { holds_back: target.checked });
  document.addEventListener("visibilitychange", () => (document.hidden ? sayGone() : sayHere()));
  addEventListener("pagehide", sayGone);
  setInterval(sayHere, HERE_EVERY_MS);
  sayHere();
}
