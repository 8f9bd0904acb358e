// The choices that are one control each, and the two that are several: the subject and the triggers.
import { choose } from "../shared/choices.js";
import { byId, html } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { attach, send, setup } from "./sending.js";

const OTHER = "…";
const NONE_OF_THEM = { book: false, multi: false, sweep: false, board: false };
const SUBJECTS = { board: { board: true }, sweep: { sweep: true }, book: { book: true }, several: { multi: true }, sheets: {} };

// What is no number goes as it is, and the station says what it wants.
function valueOf(control, text) {
  const number = text.trim().replace(/^(\d+),(\d\d?)$/, "$1.$2");
  return "number" in control.dataset && /^\d+(\.\d+)?$/.test(number) ? Number(number) : text.trim();
}

function attachPlain(group, control) {
  const [key, isSwitch, isTyped] = [control.name, control.type === "checkbox", control.type === "text"];
  attach(group, [key], (choices) => {
    if (isSwitch) control.checked = choices[key];
    else if (isTyped) control.value = choices[key];
    else choose(control, String(choices[key]));
  });
  control.onchange = () => send(group, { [key]: isSwitch ? control.checked : valueOf(control, control.value) }, { isTyped });
}

// A list whose last entry opens a field for any other value.
function attachOpenList(group, select) {
  const [key, label] = [select.name, select.previousElementSibling.textContent];
  const field = html("input", { name: key, type: "text", dir: "ltr", placeholder: group.dataset.other });
  field.ariaLabel = `${label}: ${t("Other…")}`;
  select.append(html("option", { value: OTHER }, t("Other…")));
  group.append(field);
  attach(group, [key], (choices) => {
    const value = String(choices[key]);
    const isListed = [...select.options].some((option) => option.value === value);
    field.hidden = isListed && document.activeElement !== field;
    select.value = isListed ? value : OTHER;
    field.value = field.hidden ? "" : value;
  });
  select.onchange = () => {
    field.hidden = select.value !== OTHER;
    if (field.hidden) send(group, { [key]: valueOf(select, select.value) });
  };
  field.onchange = () => field.value.trim() && send(group, { [key]: valueOf(select, field.value) }, { isTyped: true });
}

function attachSubject(group) {
  const radios = [...group.querySelectorAll("input")];
  const wishes = (subject) => ({ ...NONE_OF_THEM, ...SUBJECTS[subject] });
  const keys = Object.keys(NONE_OF_THEM);
  const isBarred = ([key, value]) => setup.flagged.includes(key) && setup.choices[key] !== value;
  const ruledOut = html("p", { class: "muted" }, t("The command line rules some of these out"));
  group.append(ruledOut);
  attach(group, keys, (choices) => {
    const holds = (subject) => Object.entries(SUBJECTS[subject]).every(([key, value]) => choices[key] === value);
    const chosen = Object.keys(SUBJECTS).find(holds);
    for (const radio of radios) {
      radio.checked = radio.value === chosen;
      radio.disabled = !radio.checked && Object.entries(wishes(radio.value)).some(isBarred);
    }
    ruledOut.hidden = !radios.some((radio) => radio.disabled);
  });
  group.onchange = ({ target }) => send(group, wishes(target.value));
}

function attachTriggers(group) {
  const boxes = [...group.querySelectorAll("input")];
  attach(group, ["trigger"], ({ trigger }) => boxes.forEach((box) => (box.checked = trigger.includes(box.value))));
  group.onchange = () => {
    const chosen = boxes.filter((box) => box.checked).map((box) => box.value);
    send(group, { trigger: chosen.length ? chosen : ["key"] });
  };
}

export function attachFields() {
  attachSubject(byId("subject"));
  attachTriggers(byId("trigger"));
  for (const group of document.querySelectorAll(".choice:not([id])")) {
    ("other" in group.dataset ? attachOpenList : attachPlain)(group, group.querySelector("[name]"));
  }
}
