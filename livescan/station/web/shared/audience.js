// Wherever the owner is, they see whether students have the link open, and whether those are shown anything.
import { api } from "./api.js";
import { html, setText } from "./dom.js";
import { t } from "./language.js";

const ASK_EVERY_MS = 2000;
const sign = html("p", { class: "audience", role: "status" });

export function showAudience({ viewers, lesson }) {
  if (!sign.isConnected) document.body.append(sign);
  const isLive = lesson.state === "live";
  sign.classList.toggle("live", isLive);
  setText(sign, viewers ? t(isLive ? `Students watching: ${viewers}` : `Students waiting: ${viewers}. They see nothing live`) : "");
}

// For a screen that does not follow the station's stream.
export function askForAudience() {
  const ask = () => document.hidden || api("GET", "status").then(showAudience, () => {});
  setInterval(ask, ASK_EVERY_MS);
  ask();
}
