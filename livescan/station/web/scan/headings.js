// The line above each document: its name, its fields and how far its delivery has come.
import { api, download } from "../shared/api.js";
import { unsaved, whenSaved } from "../shared/changes.js";
import { html, icon, setLabel } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { inputFor, rename } from "./fields.js";

const STATES = {
  due: "To be sent",
  waiting: "In the outbox",
  sending: "Sending",
  accepted: "Sent, not yet confirmed",
  delivered: "Delivered",
  refused: "Refused",
  changed: "Changed since it was sent",
  unsent: "Not sent",
};
const FIELDS = { issuer: "Issuer", total: "Total", currency: "Currency" };
const SENDABLE = ["due", "refused", "changed", "unsent", "waiting"];

// Writing the same again would move the caret.
function write(input, value) {
  if (input.value !== (input.written = value)) input.value = value;
}

export class Heading {
  // `join` joins it to the document before, and `refresh` shows what the station has now.
  constructor(id, { join, refresh }) {
    const path = (this.path = `documents/${id}`);
    const button = (name, onclick) => html("button", { class: "quiet square", tabindex: -1, onclick }, icon(name));
    this.title = html("input", {
      type: "text",
      tabindex: -1,
      maxlength: 200,
      autocomplete: "off",
      onfocus: () => this.shown.read || api("GET", path).then(refresh, () => {}),
      onchange: () => rename(id, { title: this.title.value }),
      onkeydown: ({ key }) => key === "Enter" && this.#commit(this.title),
    });
    // On leaving it, since a date counts as changed at every digit of its year.
    const saveDate = () => this.date.value !== (unsaved(path).date ?? this.shown.date) && rename(id, { date: this.date.value });
    this.date = inputFor("date", { tabindex: -1, onblur: saveDate });
    this.date.onkeydown = ({ key }) => void (key === "Enter" && this.#commit(this.date));
    const field = (name) =>
      inputFor(name, {
        tabindex: -1,
        placeholder: t(FIELDS[name]),
        onchange: ({ target }) => rename(id, { [name]: (target.written = target.value) }),
        onkeydown: ({ key, target }) => key === "Enter" && this.#commit(target),
      });
    this.fields = html("div", { class: "row fields" }, ...Object.keys(FIELDS).map(field));
    this.state = html("span", { class: "state" });
    this.buttons = {
      Join: button("join", () => join(id)),
      Send: button("send", () => whenSaved().then(() => api("POST", `${path}/send`).finally(refresh))),
      Save: button("download", () => whenSaved().then(() => download(`/api/${path}/pdf`))),
    };
    const rest = html("div", { class: "row" }, this.date, html("span", { class: "spacer" }), ...Object.values(this.buttons));
    this.node = html("li", { class: "heading", "data-document": id }, this.title, rest, this.fields, this.state);
  }

  // Saves it, and leaves the keyboard where it is.
  #commit(field) {
    field.blur();
    field.focus();
  }

  show(document, number, hasBills) {
    // The day of scanning would pass for the date of a receipt.
    this.shown = { ...document, date: document.dated || !(document.bill || "date" in document.unsure) ? document.date : "" };
    const now = { ...this.shown, ...unsaved(this.path) };
    const { title, date, file_name: fileName, delivery, to_check: toCheck } = now;
    this.fields.hidden = !hasBills;
    for (const input of this.fields.children) {
      if (!input.matches(":focus") || input.value === input.written) write(input, now[input.name]);
      input.ariaLabel = t(`${FIELDS[input.name]} of document ${number}`);
    }
    for (const input of [this.date, ...this.fields.children]) input.classList.toggle("unsure", input.name in document.unsure);
    const isTyping = this.title.matches(":focus") && ![this.written, title].includes(this.title.value);
    if (!isTyping && this.title.value !== title) this.title.value = title;
    if (!isTyping) this.written = title;
    if (!this.date.matches(":focus")) this.date.value = date;
    this.title.ariaLabel = t(`Title of document ${number}`);
    this.title.title = fileName;
    setLabel(this.date, `Date of document ${number}`);
    setLabel(this.buttons.Join, `Join document ${number} to the one before`).hidden = number === 1;
    setLabel(this.buttons.Send, `Send document ${number} now`).hidden = !SENDABLE.includes(delivery?.state);
    setLabel(this.buttons.Save, `Save document ${number} as a PDF`);
    const isTrouble = delivery?.note && ["waiting", "sending", "refused"].includes(delivery.state);
    const doubts = delivery && toCheck ? [" · ", html("span", {}, t(`${toCheck} to check`))] : [];
    this.state.replaceChildren(...(delivery ? [`${t(STATES[delivery.state])}${isTrouble ? `. ${delivery.note}` : ""}`] : []), ...doubts);
    this.state.title = delivery?.note ?? "";
    this.state.dataset.state = isTrouble ? "trouble" : delivery?.state;
  }
}
