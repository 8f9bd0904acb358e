// The line above each document: its name, its date and how far its delivery has come.
import { api, download } from "../shared/api.js";
import { html, icon, setLabel, setText } from "../shared/dom.js";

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
const SENDABLE = ["due", "refused", "changed", "unsent", "waiting"];

export class Heading {
  // `join` joins it to the document before, and `refresh` shows what the station has now.
  constructor(id, { join, refresh }) {
    const path = `documents/${id}`;
    const button = (name, onclick) => html("button", { class: "quiet square", onclick }, icon(name));
    const rename = (changes) => api("PATCH", path, changes).finally(refresh);
    this.title = html("input", {
      type: "text",
      maxlength: 200,
      autocomplete: "off",
      onfocus: () => this.shown.read || api("GET", path).then(refresh),
      onchange: () => rename({ title: this.title.value }),
      onkeydown: ({ key }) => key === "Enter" && this.title.blur(),
    });
    // On leaving it, since a date counts as changed at every digit of its year.
    const saveDate = () => this.date.value !== this.shown.date && rename({ date: this.date.value });
    this.date = html("input", { type: "date", max: "9999-12-31", onblur: saveDate });
    this.date.onkeydown = ({ key }) => void (key === "Enter" && this.date.blur());
    this.state = html("span", { class: "state" });
    this.buttons = {
      Join: button("join", () => join(id)),
      Send: button("send", () => api("POST", `${path}/send`).finally(refresh)),
      Save: button("download", () => download(`/api/${path}/pdf`)),
    };
    const rest = html("div", { class: "row" }, this.date, html("span", { class: "spacer" }), ...Object.values(this.buttons));
    this.node = html("li", { class: "heading", "data-document": id }, this.title, rest, this.state);
  }

  show(document, number) {
    const { title, date, file_name: fileName, delivery } = (this.shown = document);
    const isTyping = this.title.matches(":focus") && this.title.value !== this.written;
    if (!isTyping) this.title.value = this.written = title;
    if (!this.date.matches(":focus")) this.date.value = date;
    this.title.ariaLabel = `Title of document ${number}`;
    this.title.title = fileName;
    setLabel(this.date, `Date of document ${number}`);
    setLabel(this.buttons.Join, `Join document ${number} to the one before`).hidden = number === 1;
    setLabel(this.buttons.Send, `Send document ${number} now`).hidden = !SENDABLE.includes(delivery?.state);
    setLabel(this.buttons.Save, `Save document ${number} as a PDF`);
    const isTrouble = delivery?.note && ["waiting", "sending", "refused"].includes(delivery.state);
    setText(this.state, delivery ? `${STATES[delivery.state]}${isTrouble ? `. ${delivery.note}` : ""}` : "");
    this.state.title = delivery?.note ?? "";
    this.state.dataset.state = isTrouble ? "trouble" : delivery?.state;
  }
}
