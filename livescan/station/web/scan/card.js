// One page in the list. Only its picture is a stop for the keyboard, so each of its buttons has a key.
import { pictureUrl } from "../shared/api.js";
import { html, icon, setLabel, setText } from "../shared/dom.js";
import { leaveFor } from "../shared/kept.js";
import { t } from "../shared/language.js";
import { isChanging, remove, retake, turn } from "./edits.js";

export class Card {
  // `actions` has choose(event), split() and check().
  constructor(id, actions) {
    const keyed = (key) => ({ tabindex: -1, "aria-keyshortcuts": key });
    const button = (name, key, run) => html("button", { class: "quiet square", onclick: () => run(this.page), ...keyed(key) }, icon(name));
    const edit = () => leaveFor(this.link.href);
    const follow = (event) => event.ctrlKey || event.metaKey || event.shiftKey || (event.preventDefault(), edit());
    this.picture = html("img", { class: "sheet", loading: "lazy", draggable: false });
    this.link = html("a", { href: `/edit?page=${id}`, draggable: false, tabindex: -1, onclick: follow }, this.picture);
    this.number = html("span");
    this.warning = html("button", { class: "warning", onclick: actions.check, ...keyed("C") });
    this.tick = html("input", { type: "checkbox", onclick: actions.choose, ...keyed("X") });
    this.split = button("split", "S", actions.split);
    this.buttons = {
      "Move page {n}": html("button", { class: "grip", ...keyed("Shift+ArrowLeft Shift+ArrowRight") }, icon("grip"), this.number),
      "Edit page {n}": button("crop", "Enter", edit),
      "Rotate page {n}": button("rotate", "T", turn),
      "Retake page {n}": button("camera", "R", () => this.retake()),
      "Start a document at page {n}": this.split,
      "Delete page {n}": button("trash", "Delete", (page) => remove([page])),
    };
    const [grip, ...row] = Object.values(this.buttons);
    const parts = [this.link, html("label", { class: "tick" }, this.tick), grip, this.warning, html("div", { class: "actions" }, ...row)];
    this.node = html("li", { class: "card", "data-id": id }, ...parts);
  }

  retake() {
    this.node.classList.add("retaking");
    return retake(this.page).finally(() => this.node.classList.remove("retaking"));
  }

  show(page, { isFirst, isChosen }) {
    this.page = page;
    this.tick.checked = isChosen;
    setLabel(this.tick, `Choose page ${page.number}`);
    this.split.disabled = isFirst;
    const url = pictureUrl(page, "thumbnail");
    if (this.picture.getAttribute("src") !== url) this.picture.src = url;
    this.picture.alt = t(`Page ${page.number}`);
    setText(this.number, `${page.number}`);
    setText(this.warning, page.doubts.map(({ label }) => t(label)).join(" · "));
    this.warning.hidden = page.doubts.length === 0;
    this.node.ariaBusy = isChanging(page);
    for (const [words, button] of Object.entries(this.buttons)) {
      setLabel(button, words.replace("{n}", page.number));
      if (!button.matches(".grip")) button.title += ` (${button.ariaKeyShortcuts})`;
    }
  }
}
