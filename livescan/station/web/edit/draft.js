// The page being edited: as the station has it, with the changes that are still on their way there.
import { asSeen } from "../shared/api.js";
import { change, waiting } from "../shared/changes.js";
import { t } from "../shared/language.js";

// Each change says what it was made from, so that strokes which another screen has drawn meanwhile stay.
const merge = (first, second) => ({ ...first, ...second, was: { ...second.was, ...first.was } });

export class Draft {
  #history = [];

  constructor(page) {
    this.page = page;
  }

  get #unsaved() {
    return waiting().filter(({ page, body }) => page === this.page.id && body?.was);
  }

  get recipe() {
    return Object.assign({}, this.page.recipe, ...this.#unsaved.map(({ body }) => body));
  }

  get busy() {
    return waiting().some(({ page }) => page === this.page.id);
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  change(changes) {
    const { recipe } = this;
    const was = Object.fromEntries(Object.keys(changes).map((name) => [name, recipe[name]]));
    this.#history.push([was, changes]);
    this.#save(changes, was);
  }

  undo() {
    if (this.canUndo) this.#save(...this.#history.pop());
  }

  #save(changes, was) {
    const { id, number } = this.page;
    change("PATCH", asSeen(this.page), { body: { ...changes, was }, label: t(`the change to page ${number}`), page: id, merge });
  }
}
