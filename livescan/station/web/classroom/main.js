// The projector's screen (/classroom) and the students' (/watch), which is the same without the tools.
import { api, download, pageWatcher, pictureUrl } from "../shared/api.js";
import { stayAwake } from "../shared/awake.js";
import { byId, counted, decorate, html, onKeys, setText } from "../shared/dom.js";
import { follow } from "../shared/live.js";
import { notePageSize, showControls, teach } from "./teacher.js";

const teaching = location.pathname === "/classroom";

function showPages(pages) {
  const item = (page) => {
    const picture = html("img", { class: "sheet", loading: "lazy", src: pictureUrl(page, "thumbnail"), alt: `Page ${page.number}` });
    return html("li", {}, html("a", { href: pictureUrl(page, "image"), target: "_blank" }, picture));
  };
  byId("pages").replaceChildren(...pages.map(item));
  byId("no-pages").hidden = pages.length > 0;
  byId("download").disabled = pages.length === 0;
}

const watchPages = pageWatcher(showPages);

function onStatus(status) {
  document.title = `${status.title || "Classroom"} · livescan`;
  setText(byId("count"), counted(status.pages, "page"));
  setText(byId("state"), status.classroom.frozen ? "Frozen" : "");
  if (teaching) showControls(status);
  watchPages(status);
}

function onView({ page_px }) {
  byId("no-picture").hidden = true;
  notePageSize(page_px);
}

function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.documentElement.requestFullscreen();
}

decorate();
stayAwake();
if (teaching) teach();
byId("fullscreen").hidden = !document.fullscreenEnabled;
byId("fullscreen").onclick = toggleFullscreen;
byId("open-pages").onclick = () => byId("saved").showModal();
byId("download").onclick = () => download("/api/export.pdf");
onKeys({ f: toggleFullscreen });

follow({ picture: "flat", canvas: byId("picture"), onStatus, onView });
