// Choosing several pages, and what can be done with them at once.
import { change } from "../shared/changes.js";
import { byId, html, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { toast } from "../shared/toast.js";
import { moved } from "./arranging.js";
import { undo } from "./edits.js";

const LETTER_COUNTRIES = /-(US|CA|MX|PH|CL|CO)$/;

export class Selection {
  #chosen = new Set();
  #last;
  #documents = [];

  // `actions` has rearrange(make), rotate(ids), remove(ids) and redraw().
  constructor(actions) {
    this.actions = actions;
    byId("select-all").onclick = () => this.#choose(this.#all);
    byId("select-none").onclick = () => this.#choose([]);
    byId("rotate-chosen").onclick = () => actions.rotate(this.ids);
    byId("delete-chosen").onclick = () => actions.remove(this.ids);
    byId("move-chosen").onchange = ({ target }) => {
      const [ids, document] = [this.ids, Number(target.value) || null];
      this.#choose([]);
      return actions.rearrange((now) => moved(now, ids, document));
    };
    byId("open-sides").onclick = () => byId("sides").showModal();
    byId("backs-reversed").onclick = () => this.#interleave(true);
    byId("backs-in-order").onclick = () => this.#interleave(false);
    byId("one-sheet").onclick = () => this.#putOnOneSheet();
  }

  get #all() {
    return this.#documents.flatMap(({ pages }) => pages);
  }

  get ids() {
    return this.#all.filter((id) => this.#chosen.has(id));
  }

  has(id) {
    return this.#chosen.has(id);
  }

  // With Shift, also every page since the one that was clicked last.
  toggle(id, { shiftKey }) {
    const ends = [id, shiftKey && this.#all.includes(this.#last) ? this.#last : id].map((each) => this.#all.indexOf(each));
    const span = this.#all.slice(Math.min(...ends), Math.max(...ends) + 1);
    this.#last = id;
    this.#choose(this.has(id) ? this.ids.filter((each) => !span.includes(each)) : [...this.ids, ...span]);
  }

  show(documents) {
    this.#documents = documents;
    this.#chosen = new Set(this.ids);
    const count = this.#chosen.size;
    byId("chosen").hidden = count === 0;
    setText(byId("chosen-count"), t(`${count} chosen`));
    byId("open-sides").disabled = count < 2;
    byId("one-sheet").disabled = count !== 2;
    const choices = [["", t("Move to…")], [0, t("A new document")], ...documents.map(({ id, title }) => [id, title])];
    const menu = byId("move-chosen");
    if (menu.dataset.shown !== `${choices}`) menu.replaceChildren(...choices.map(([value, name]) => html("option", { value }, name)));
    menu.dataset.shown = choices;
    menu.options[0].hidden = true;
    menu.value = "";
  }

  #choose(ids) {
    this.#chosen = new Set(ids);
    this.actions.redraw();
  }

  async #interleave(reversed) {
    const [pages, before] = [this.ids, this.#documents.map(({ id, pages }) => ({ id, pages }))];
    byId("sides").close();
    this.#choose([]);
    if (!(await change("POST", "interleave", { body: { pages, backs_reversed: reversed }, label: t("moving pages") }))) return;
    const odd = pages.length % 2 ? ` ${t("The count is odd, so the last sheet has no back.")}` : "";
    toast(t("Each back now follows its front.") + odd, { action: { label: "Undo", run: () => this.actions.rearrange(() => before) } });
  }

  async #putOnOneSheet() {
    const pages = this.ids;
    byId("sides").close();
    const body = { pages, paper: LETTER_COUNTRIES.test(navigator.language) ? "letter" : "a4" };
    const made = await change("POST", "card", { body, label: t("putting two sides on one sheet") });
    if (made) toast("Both sides are on one sheet", { action: { label: "Undo", run: undo } });
  }
}
