// The form of an action: its preview, its sending, and the word of what became of it.

import { call } from "../common/api.js";
import { guarded, notify, openDialog } from "../common/dialog.js";
import { address, button } from "../common/dom.js";
import { Preview } from "./preview.js";

export class Forms {
  // The titles of the actions sent, by id, in case the scheduler refuses one.
  #sent = new Map();
  #onSent;

  constructor(site, dock, onSent) {
    [this.site, this.dock, this.#onSent] = [site, dock, onSent];
  }

  /**
   * `read` gives the events, each as [type, data], and is told whether they are for sending.
   * `heading` names the action in the log too, unless `title` gives fuller words. `then` runs once
   * it is sent.
   */
  open(heading, controls, read, { title = () => heading, then } = {}) {
    const event = ([type, data]) => ({
      type: `dockplan.${type}`,
      data: { site: this.site, ...data },
    });
    const request = (sending) => ({ title: title(), events: read(sending).map(event) });
    this.#show(heading, controls, request, then);
  }

  /** A form for one event. Its data is `subject`, plus what `more` reads from the `controls`. */
  event(heading, type, subject, controls, more) {
    this.open(heading, controls, () => [[type, { ...subject, ...more?.() }]]);
  }

  undo({ id, title }) {
    this.#show(`Undo: ${title}`, null, () => ({ undo: id }));
  }

  redo({ id, title }) {
    this.#show(`Redo: ${title}`, null, () => ({ redo: id }));
  }

  /** Opens a form that starts from a truck's goods and weights, which only the scheduler knows. */
  withTerms(truck, open) {
    const fetch = guarded(async () => {
      const terms = await call(address("api/actions/terms", { site: this.site, truck }));
      if (!document.querySelector("dialog[open]")) open(terms);
    });
    document.body.classList.add("busy");
    fetch().finally(() => document.body.classList.remove("busy"));
  }

  showRefusals() {
    for (const { id, reason } of this.dock.refusals) {
      const [action] = id.split("-");
      if (this.#sent.has(action)) notify(`Refused: ${this.#sent.get(action)}.\n${reason}`, true);
      if (this.#sent.delete(action)) this.#onSent();
    }
  }

  #show(heading, controls, request, then) {
    // A preview that comes while the action is being sent must not allow a second press.
    let sending = false;
    const onVerdict = (refused) => (confirm.disabled = refused || sending);
    const preview = new Preview(this.dock, request, onVerdict);
    const send = async () => {
      const sent = request(true);
      sending = true;
      const { id } = await call("api/actions", sent).finally(() => (sending = false));
      const title = sent.title ?? heading;
      this.#sent.set(id, title);
      const later = this.dock.stale ? " It takes effect when the scheduler is back." : "";
      const undo = sent.events && button("Undo", () => this.undo({ id, title }), "plain");
      notify(`Sent: ${title}.${later}`, false, undo);
      this.#onSent();
      if (then) dialog.addEventListener("close", then);
    };
    const { dialog, form, confirm } = openDialog(
      heading,
      [controls, preview.node],
      "Confirm",
      send,
    );
    // Not `checkValidity`, which would mark the fields that have not been reached yet.
    const refresh = () => preview.refresh(() => form.matches(":valid"));
    let typing;
    form.addEventListener("input", () => {
      clearTimeout(typing);
      typing = setTimeout(() => dialog.open && refresh(), 500);
    });
    form.addEventListener("change", refresh);
    refresh();
  }
}
