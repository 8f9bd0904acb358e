// Starting a new scan and reopening earlier ones.
import { api } from "../shared/api.js";
import { byId, counted, html, icon } from "../shared/dom.js";
import { forgetDeleted } from "./cards.js";

export async function switchScan(path) {
  await api("POST", path);
  forgetDeleted();
  byId("library").close();
}

function tile(picture, title, detail, { path, current = false }) {
  const onclick = () => switchScan(path);
  const words = [html("strong", {}, title), html("small", { class: "muted" }, detail)];
  return html("li", {}, html("button", { onclick, "aria-current": current }, picture, ...words));
}

function earlierScan({ name, title, pages, modified_s, current }) {
  const path = `scans/${encodeURIComponent(name)}`;
  const cover = pages ? html("img", { class: "sheet", loading: "lazy", alt: "", src: `/api/${path}/thumbnail` }) : icon("page");
  const date = new Date(modified_s * 1000).toLocaleDateString(undefined, { day: "numeric", month: "short" });
  return tile(cover, title || name, `${counted(pages, "page")} · ${date}`, { path: `${path}/open`, current });
}

export async function openLibrary() {
  const scans = await api("GET", "scans");
  byId("scans").replaceChildren(tile(icon("add"), "New scan", "Starts empty", { path: "scans" }), ...scans.map(earlierScan));
  byId("library").showModal();
}
