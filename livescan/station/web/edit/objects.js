// The outlines of every object in one picture. Nothing changes on the station until they are confirmed.
import { api, pictureUrl, request } from "../shared/api.js";
import { change } from "../shared/changes.js";
import { byId } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { toast } from "../shared/toast.js";
import { centre, contains, moved } from "./geometry.js";

export class Objects {
  #history = [];
  #list = [];

  constructor(outlines, onChange, onConfirmed) {
    Object.assign(this, { outlines, onChange, onConfirmed });
    byId("add-outline").onclick = () => this.#add();
    byId("find-outlines").onclick = () => this.#find();
    byId("delete-outline").onclick = () => this.removeSelected();
    byId("confirm").onclick = () => this.#confirm();
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  async open(page) {
    this.page = page;
    this.url = pictureUrl(page, "scene");
    const [list] = await Promise.all([api("GET", `pages/${page.id}/outlines`), this.outlines.viewport.show(this.url, 0)]);
    this.discard();
    this.#show(list, list.findIndex((outline) => outline.page === page.id));
  }

  discard() {
    this.#history = [];
  }

  change(list, selected = this.outlines.selected) {
    this.#history.push(this.#list);
    this.#show(list, selected);
  }

  undo() {
    if (this.canUndo) this.#show(this.#history.pop(), this.outlines.selected);
  }

  removeSelected() {
    if (this.#list.length) this.change(this.#list.filter((_, index) => index !== this.outlines.selected));
  }

  #show(list, selected) {
    this.#list = list;
    this.outlines.show(list, { movable: true, selected });
    byId("confirm").disabled = byId("delete-outline").disabled = list.length === 0;
    this.onChange();
  }

  #add() {
    const { viewport } = this.outlines;
    const half = Math.min(viewport.image.width, viewport.image.height) / 8;
    const square = [[-half, -half], [half, -half], [half, half], [-half, half]];
    const corners = moved(square, viewport.toPicture(viewport.middle));
    this.change([...this.#list, { page: null, corners, unconfirmed: true }], this.#list.length);
  }

  async #find() {
    const { quads } = await api("POST", "detect?multi=1", await (await request(this.url)).blob());
    const found = quads.filter((quad) => !this.#list.some(({ corners }) => contains(corners, centre(quad.corners))));
    toast(found.length ? `Found ${found.length} more objects` : "No more objects were found");
    if (found.length) this.change([...this.#list, ...found.map(({ corners }) => ({ page: null, corners, unconfirmed: true }))]);
  }

  async #confirm() {
    this.outlines.flush();
    const outlines = this.#list.map(({ page, corners }) => ({ page, corners }));
    byId("confirm").disabled = true;
    this.discard(); // from here on the queue answers for them
    const made = await change("PUT", `pages/${this.page.id}/outlines`, { body: { outlines }, label: t("the new outlines") });
    byId("confirm").disabled = false;
    if (!made) return;
    const pages = made.reply;
    await this.onConfirmed(pages[this.outlines.selected] ?? pages[0]);
    toast(t("Saved as {pages}", { pages: t(`${pages.length} pages`) }));
  }
}
