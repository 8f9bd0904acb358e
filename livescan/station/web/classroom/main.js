// The projector's screen (/classroom) and the students' (/watch), which is the same without the teacher's tools.
import { api, download, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, decorate, html, onKeys, setText } from "../shared/dom.js";
import { speak, t } from "../shared/language.js";
import { follow } from "../shared/live.js";
import { Ink } from "./ink.js";
import { offerOwnZoom } from "./own-zoom.js";
import { notePageSize, showControls, teach } from "./teacher.js";

const teaching = location.pathname === "/classroom";
const ink = new Ink();

function showPages(pages) {
  const item = (page) => {
    const picture = html("img", { class: "sheet", loading: "lazy", src: pictureUrl(page, "thumbnail"), alt: t(`Page ${page.number}`) });
    const node = html("li", {}, html("a", { href: pictureUrl(page, "image"), target: "_blank" }, picture));
    if (!teaching) return node;
    const onchange = ({ target }) => api("PUT", `pages/${page.id}/shared`, { shared: target.checked });
    const choice = html("input", { type: "checkbox", role: "switch", id: `shared-${page.id}`, "aria-label": `Share page ${page.number}`, onchange });
    choice.checked = page.shared;
    node.append(html("label", { class: "switch" }, choice, page.shared ? "Shared" : "Not shared"));
    return node;
  };
  const focused = document.activeElement.id;
  byId("pages").replaceChildren(...pages.map(item));
  byId(focused)?.focus();
  byId("no-pages").hidden = pages.length > 0;
  byId("download").disabled = pages.length === 0;
  const count = t(`${pages.length} pages`);
  setText(byId("count"), teaching && pages.length ? `${pages.filter(({ shared }) => shared).length} of ${count} shared` : count);
}

const watchPages = pageWatcher(showPages, teaching ? "pages" : "pages?shared=1");

function onStatus(status) {
  const { frozen, beside } = status.classroom;
  document.title = `${status.title || t("Classroom")} · livescan`;
  setText(byId("state"), frozen ? t("Frozen") : "");
  if (beside && byId("beside").hidden) byId("beside").src = `/api/classroom/beside?at=${Date.now()}`;
  byId("beside").hidden = !beside;
  if (teaching) showControls(status);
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
if (teaching) teach(ink);
else offerOwnZoom();
byId("fullscreen").hidden = !document.fullscreenEnabled;
byId("fullscreen").onclick = toggleFullscreen;
byId("open-pages").onclick = () => byId("saved").showModal();
byId("download").onclick = () => download(teaching ? "/api/export.pdf" : "/api/export.pdf?shared=1");
onKeys({ f: toggleFullscreen });

follow({ picture: "flat", canvas: byId("picture"), onStatus, onView, onMessage });
