import { api, pictureUrl, showsScan } from "../shared/api.js";
import { askForAudience } from "../shared/audience.js";
import { afterEachChange, startChanges, watchChanges, whenSaved } from "../shared/changes.js";
import { choose, MODES, offer, PAPERS } from "../shared/choices.js";
import { ARROWS, byId, decorate, onKeys, setText } from "../shared/dom.js";
import { leaveFor } from "../shared/kept.js";
import { speak, t } from "../shared/language.js";
import { savingState, showProgress } from "../shared/progress.js";
import { Brush } from "./brush.js";
import { Draft } from "./draft.js";
import { angle, minus } from "./geometry.js";
import { Objects } from "./objects.js";
import { Outlines } from "./outlines.js";
import { Viewport } from "./viewport.js";

const CHOICES = ["mode", "paper", "repair"];
const ADVICE = {
  crop: "Drag a corner or a side onto the paper's edge, or nudge it with the arrow keys.",
  erase: "Brush over a finger, clip or stain. By keyboard: the arrow keys move the brush and Space lowers and lifts it.",
  objects: "Each outline becomes a page of its own. Dashed ones wait to be confirmed.",
};

const query = new URLSearchParams(location.search);
await speak();
decorate();
showProgress();
askForAudience();
offer(byId("mode"), MODES);
offer(byId("paper"), PAPERS);
const viewport = new Viewport(byId("stage"));
const outlines = new Outlines(viewport);
const brush = new Brush(viewport);
const objects = new Objects(outlines, () => showState(), (page) => openPage(page.id));
let tool = "crop";
let pages = [];
let draft;
let originalUrl;
let [saving, drawnCorners] = ["Saved"];

// The quarter turns that show the original the way up that the finished page is.
function uprightTurns({ corners, quarter_turns }) {
  const lying = Math.round(angle(minus(corners[1], corners[0])) / (Math.PI / 2));
  return (quarter_turns - lying + 8) % 4;
}

function showState() {
  const { page, recipe, busy } = draft;
  for (const name of CHOICES) choose(byId(name), recipe[name]);
  byId("clear-strokes").disabled = recipe.erase.length === 0;
  byId("remove-marks").hidden = recipe.marks.length === 0;
  byId("undo").disabled = !(draft.canUndo || objects.canUndo);
  byId("result").setAttribute("aria-busy", busy);
  byId("found-outline").disabled = `${recipe.corners}` === `${page.found_corners}`;
  setText(byId("saving"), t(saving === "Saved" && objects.canUndo ? "Not confirmed" : saving));
  byId("saving").classList.toggle("trouble", saving === "Not saved");
  const url = pictureUrl(page, "image");
  if (byId("preview").getAttribute("src") !== url) byId("preview").src = byId("large-preview").src = url;
  const size = t("{size} mm ({how})", { size: page.size_mm.map(Math.round).join(" × "), how: t(page.size) });
  setText(byId("size"), [size, ...page.warnings.map((each) => t(each))].join(" · "));
  brush.show(tool === "erase" ? recipe.erase : null);
}

function showRecipe() {
  drawnCorners = `${draft.recipe.corners}`;
  if (tool !== "objects") outlines.show(tool === "crop" ? [{ corners: draft.recipe.corners }] : []);
  showState();
}

async function showTool() {
  for (const button of document.querySelectorAll("[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(tool);
  setText(byId("keys"), t(ADVICE[tool]));
  byId("peek").setAttribute("aria-pressed", false);
  if (tool === "objects") {
    outlines.show([]);
    showState();
    await whenSaved();
    if (tool === "objects") await objects.open(draft.page);
  } else {
    await viewport.show(originalUrl, uprightTurns(draft.recipe));
    showRecipe();
  }
}

async function openPage(id) {
  const page = await api("GET", `pages/${encodeURIComponent(id)}`);
  pages = await api("GET", "pages");
  showsScan(page.revision.split("-")[0]);
  draft = new Draft(page);
  originalUrl = pictureUrl(page, "original");
  query.set("page", page.id);
  history.replaceState(null, "", `?${query}`);
  byId("done").href = `/#${query.get("from") === "check" ? "check" : "page"}-${page.id}`;
  setText(byId("heading"), t(`Page ${page.number} of {count}`, { count: pages.length }));
  document.querySelector("main").inert = false;
  byId("previous").disabled = page.number === 1;
  byId("next").disabled = page.number === pages.length;
  await showTool();
}

function mayLeave() {
  outlines.flush();
  if (objects.canUndo && !confirm(t("Drop the outlines that you have not confirmed?"))) return false;
  objects.discard();
  return true;
}

function undo() {
  outlines.flush();
  if (objects.canUndo) return objects.undo();
  draft.undo();
  if (tool !== "objects") showTool();
}

const turnPage = (step) => () => mayLeave() && openPage(pages[draft.page.number - 1 + step].id);

viewport.onChange = () => outlines.draw();
viewport.onPress = (point, target) => (tool === "erase" ? brush.press(point) : outlines.press(point, target));
outlines.onCommit = (list) => {
  if (tool === "objects") return objects.change(list);
  drawnCorners = `${list[0].corners}`;
  draft.change({ corners: list[0].corners });
};
brush.onStroke = (stroke) => draft.change({ erase: [...draft.recipe.erase, stroke] });

for (const button of document.querySelectorAll("[data-tool]")) {
  button.onclick = async () => {
    if (!mayLeave()) return;
    tool = button.dataset.tool;
    await showTool();
  };
}
const done = (byId("done").onclick = (event) => {
  event.preventDefault();
  if (mayLeave()) leaveFor(byId("done").href);
});
byId("found-outline").onclick = () => {
  outlines.flush();
  draft.change({ corners: draft.page.found_corners });
};
byId("previous").onclick = turnPage(-1);
byId("next").onclick = turnPage(1);
byId("undo").onclick = undo;
byId("peek").onclick = ({ currentTarget: peek }) => peek.setAttribute("aria-pressed", peek.getAttribute("aria-pressed") !== "true");
for (const name of CHOICES) byId(name).onchange = ({ target }) => draft.change({ [name]: target.value });
byId("clear-strokes").onclick = () => draft.change({ erase: [] });
byId("remove-marks").onclick = () => draft.change({ marks: [] });
byId("square").onchange = ({ target }) => target.checked && outlines.square();
byId("rotate").onclick = () => {
  draft.change({ quarter_turns: (draft.recipe.quarter_turns + 1) % 4 });
  if (tool !== "objects") showTool();
};

const zoomIn = (byId("zoom-in").onclick = () => viewport.zoom(1.5));
const zoomOut = (byId("zoom-out").onclick = () => viewport.zoom(1 / 1.5));
const fit = (byId("zoom-fit").onclick = () => viewport.fit());
const pans = Object.keys(ARROWS).map((key) => [key, (event) => viewport.panByKey(event)]);
const remove = () => tool === "objects" && objects.removeSelected();
const found = () => tool === "crop" && byId("found-outline").click();
onKeys({ ...Object.fromEntries(pans), "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, Delete: remove, f: found, Escape: done });
addEventListener("keydown", (event) => (event.ctrlKey || event.metaKey) && event.key === "z" && undo());
addEventListener("beforeunload", (event) => objects.canUndo && event.preventDefault());
addEventListener("pagehide", () => outlines.flush());

afterEachChange(async ({ page }, reply) => {
  if (page !== draft?.page.id) return;
  const fresh = reply?.recipe ? reply : await api("GET", `pages/${page}`);
  if (page === draft.page.id) draft.page = fresh;
});
// A save that ends while a handle is held must not move that handle, so the outline is drawn only if it has changed.
watchChanges((changes) => {
  saving = savingState(changes);
  if (draft) (drawnCorners === `${draft.recipe.corners}` ? showState : showRecipe)();
});
await openPage(query.get("page")).finally(startChanges);
