import { api, pictureUrl, showsScan } from "../shared/api.js";
import { choose, MODES, offer, PAPERS } from "../shared/choices.js";
import { ARROWS, byId, decorate, onKeys, setText } from "../shared/dom.js";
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

decorate();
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
  setText(byId("saving"), busy ? "Saving…" : objects.canUndo ? "Not confirmed" : "Saved");
  const url = pictureUrl(page, "image");
  if (byId("preview").getAttribute("src") !== url) byId("preview").src = byId("large-preview").src = url;
  setText(byId("size"), [`${page.size_mm.map(Math.round).join(" × ")} mm (${page.size})`, ...page.warnings].join(" · "));
  brush.show(tool === "erase" ? recipe.erase : null);
}

function showRecipe() {
  if (tool !== "objects") outlines.show(tool === "crop" ? [{ corners: draft.recipe.corners }] : []);
  showState();
}

async function showTool() {
  for (const button of document.querySelectorAll("[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(tool);
  setText(byId("keys"), ADVICE[tool]);
  byId("peek").setAttribute("aria-pressed", false);
  if (tool === "objects") {
    outlines.show([]);
    showState();
    await draft.saved();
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
  // A save that ends while a handle is held must not move that handle.
  draft = new Draft(page, showState);
  originalUrl = pictureUrl(page, "original");
  history.replaceState(null, "", `?page=${page.id}`);
  setText(byId("heading"), `Page ${page.number} of ${pages.length}`);
  document.querySelector("main").inert = false;
  byId("previous").disabled = page.number === 1;
  byId("next").disabled = page.number === pages.length;
  await showTool();
}

function mayLeaveTool() {
  outlines.flush();
  if (objects.canUndo && !confirm("Drop the outlines that you have not confirmed?")) return false;
  objects.discard();
  return true;
}

async function mayLeave() {
  if (!mayLeaveTool()) return false;
  await draft?.saved();
  return true;
}

function undo() {
  outlines.flush();
  if (objects.canUndo) return objects.undo();
  draft.undo();
  if (tool !== "objects") showTool();
}

const turnPage = (step) => async () => (await mayLeave()) && openPage(pages[draft.page.number - 1 + step].id);

viewport.onChange = () => outlines.draw();
viewport.onPress = (point, target) => (tool === "erase" ? brush.press(point) : outlines.press(point, target));
outlines.onCommit = (list) =>
  tool === "objects" ? objects.change(list) : draft.change({ corners: list[0].corners }).catch((error) => {
    showRecipe();
    throw error;
  });
brush.onStroke = (stroke) => draft.change({ erase: [...draft.recipe.erase, stroke] });

for (const button of document.querySelectorAll("[data-tool]")) {
  button.onclick = async () => {
    if (!mayLeaveTool()) return;
    tool = button.dataset.tool;
    await showTool();
  };
}
byId("done").onclick = async (event) => {
  event.preventDefault();
  if (await mayLeave()) location.href = "/";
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
onKeys({ ...Object.fromEntries(pans), "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, Delete: remove });
addEventListener("keydown", (event) => (event.ctrlKey || event.metaKey) && event.key === "z" && undo());
addEventListener("beforeunload", (event) => (draft?.busy || objects.canUndo) && event.preventDefault());

openPage(new URLSearchParams(location.search).get("page"));
