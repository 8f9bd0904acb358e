// Where pictures come from and where documents go. What is typed here is tried only when the user says so.
import { byId, html, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { attach, onSetup, send, setup } from "./sending.js";

const STREAM = "://";
const isAddress = (text) => text.includes("://");
const forms = [];

// `read` gives the form's changes, or nothing while it shows what is in force.
function sendOnSubmit(form, read) {
  const submit = () => read() && send(form, read(), { isTyped: true });
  forms.push(submit);
  form.onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
}

export const sendWhatIsTyped = () => forms.forEach((submit) => submit());

function hideButtonsIfFlagged(form, key) {
  for (const button of form.querySelectorAll("button")) button.hidden = setup.flagged.includes(key);
}

export function attachCamera() {
  const [form, select, address] = ["camera", "camera-kind", "address"].map(byId);
  const showEntry = () => (form.querySelector(".entry").hidden = select.value !== STREAM);
  let listed;
  onSetup(({ cameras, choices: { camera } }) => {
    const names = new Map([["", t("The first that is plugged in")], ...cameras.map(({ value, name }) => [value, name])]);
    names.set(STREAM, t("A stream, such as a phone's")).set("none", t("None: only phones and files"));
    if (!isAddress(camera) && !names.has(camera)) names.set(camera, camera); // it is unplugged, or named by a flag
    if (listed === JSON.stringify([...names])) return;
    listed = JSON.stringify([...names]);
    const chosen = select.value;
    select.replaceChildren(...[...names].map(([value, name]) => html("option", { value }, name)));
    select.value = names.has(chosen) ? chosen : "";
  });
  attach(form, ["camera"], ({ camera }) => {
    select.value = isAddress(camera) ? STREAM : camera;
    address.value = isAddress(camera) ? camera : "";
    hideButtonsIfFlagged(form, "camera");
    showEntry();
  });
  select.onchange = () => {
    showEntry();
    if (select.value !== STREAM) send(form, { camera: select.value });
  };
  sendOnSubmit(form, () => {
    const camera = address.value.trim();
    return select.value === STREAM && camera && camera !== setup.choices.camera && { camera };
  });
}

export function attachDestination() {
  const [form, select, token] = ["destination", "destination-kind", "token"].map(byId);
  const showEntry = () => form.querySelectorAll(".entry").forEach((entry) => (entry.hidden = entry.dataset.kind !== select.value));
  attach(form, ["send_to"], ({ send_to: place }) => {
    const kind = place === "none" ? place : isAddress(place) ? "paperless" : "folder";
    select.value = kind;
    for (const each of ["folder", "paperless"]) byId(each).value = each === kind ? place : "";
    Object.assign(token, { value: "", placeholder: kind === "paperless" ? t("Kept, but never shown") : "" });
    const when = "A document goes there once the next is started, or when you send it or close the scan.";
    setText(byId("delivery"), kind === "none" ? "" : t(when));
    hideButtonsIfFlagged(form, "send_to");
    showEntry();
  });
  select.onchange = () => {
    showEntry();
    setText(byId("delivery"), "");
    if (select.value === "none") send(form, { send_to: "none" });
  };
  sendOnSubmit(form, () => {
    const place = byId(select.value)?.value.trim();
    const secret = select.value === "paperless" && token.value.trim() ? { paperless_token: token.value } : undefined;
    return place && (secret || place !== setup.choices.send_to) && { send_to: place, ...secret };
  });
}
