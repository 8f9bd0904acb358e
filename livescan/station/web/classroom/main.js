// The projector's screen (/classroom) and the students' (/watch), which is the same without the teacher's tools.
import { api, download, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, decorate, html, onKeys, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { Ink } from "./ink.js";
import { offerLesson, showLesson } from "./lesson.js";
import { offerOwnZoom } from "./own-zoom.js";
import { drawn, notePageSize, showControls, teach } from "./teacher.js";

const teaching = location.pathname === "/classroom";
const asShared = teaching ? "" : "&shared=1";
const ink = new Ink();
const WAITING = {
  live: ["Waiting for a page", "It appears here as soon as it lies under the camera."],
  paused: ["The lesson is paused", "It goes on here when the teacher is back."],
  off: ["Waiting for the lesson", "It appears here when the teacher starts it."],
  frozen: ["The picture is held back", "Press Space to show it."],
};

function showPages(pages) {
  const item = (page) => {
    const picture = html("img", { class: "sheet", loading: "lazy", src: pictureUrl(page, "thumbnail") + asShared, alt: t(`Page ${page.number}`) });
    const node = html("li", {}, html("a", { href: pictureUrl(page, "image") + asShared, target: "_blank" }, picture));
    if (!teaching) return node;
    const onchange = ({ target }) => api("PUT", `pages/${page.id}/shared`, { shared: target.checked });
    const choice = html("input", { type: "checkbox", role: "switch", id: `shared-${page.id}`, "aria-label": `Share page ${page.number}`, onchange });
    choice.checked = page.shared;
    node.append(html("label", { class: "switch" }, choice, page.shared_earlier ? "Shared as last shown" : page.shared ? "Shared" : "Not shared"));
    return node;
  };
  const focused = document.activeElement.id;
  byId("pages").replaceChildren(...pages.map(item));
  byId(focused)?.focus();
  byId("no-pages").hidden = pages.length > 0;
  byId("download").disabled = pages.length === 0 && !teaching; // a sheet that was drawn on is saved on the way
  const count = t(`${pages.length} pages`);
  setText(byId("count"), teaching && pages.length ? `${pages.filter(({ shared }) => shared).length} of ${count} shared` : count);
}

const watchPages = pageWatcher(showPages, teaching ? "pages" : "pages?shared=1");

function onStatus(status) {
  const { frozen, beside } = status.classroom;
  document.title = `${status.title || t("Classroom")} · livescan`;
  const isShown = teaching || status.lesson.state === "live";
  setText(byId("state"), frozen && isShown ? t("Frozen") : "");
  const [heading, note] = WAITING[teaching ? (frozen ? "frozen" : "live") : status.lesson.state];
  setText(byId("waiting"), t(heading));
  setText(byId("waiting-note"), t(note));
  byId("handout").hidden = status.lesson.state !== "off" || status.pages === 0;
  if (beside && isShown && byId("beside").hidden) byId("beside").src = `/api/classroom/beside?at=${Date.now()}`;
  byId("beside").hidden = !(beside && isShown);
  if (teaching) showControls(status), showLesson(status.lesson);
  watchPages(status);
}

function onView(view) {
  byId("no-picture").hidden = view !== null;
  if (view === null) return void (byId("picture").width = 1);
  ink.place(view.from_page);
  notePageSize(view.page_px);
}

function onMessage({ marks, can_undo, pointing, view }) {
  if (view === null) onView(null);
  if (marks) [ink.marks, byId("undo").disabled, byId("clear").disabled] = [marks, !can_undo, marks.length === 0];
  if (pointing) ink.pointing = pointing;
  if (marks || pointing) ink.redraw();
}

function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen();
}

decorate();
stayAwake();
await speak(teaching ? "en" : undefined);
if (teaching) teach(ink), offerLesson(drawn);
else offerOwnZoom();
byId("fullscreen").hidden = !document.fullscreenEnabled;
byId("fullscreen").onclick = toggleFullscreen;
byId("open-pages").onclick = () => byId("saved").showModal();
byId("download").onclick = byId("handout").onclick = async () => {
  await drawn();
  await download(teaching ? "/api/export.pdf" : "/api/export.pdf?shared=1");
};
// A button that was clicked must not keep the focus, or Space would press it again in place of freezing.
for (const tools of document.querySelectorAll("nav, main")) {
  tools.addEventListener("click", ({ detail, target }) => detail && target.closest("button")?.blur(), { capture: true });
}
onKeys({ f: toggleFullscreen });

follow({ picture: teaching ? "teacher" : "flat", canvas: byId("picture"), onStatus, onView, onMessage });
