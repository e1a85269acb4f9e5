// Questions and notices.

import { button, byId, el } from "./dom.js";

/** Opens a form. If `onConfirm` throws, the form stays open and shows why. */
export function openDialog(title, content, verb, onConfirm) {
  const fault = el("p.error", { role: "alert" });
  const confirm = el("button.primary", { type: "submit" }, verb);
  const onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    fault.textContent = "";
    try {
      await onConfirm?.();
      dialog.close("confirmed");
    } catch (error) {
      fault.textContent = error.message;
      confirm.disabled = false;
    }
  };
  const buttons = el(
    ".buttons",
    button("Cancel", () => dialog.close()),
    confirm,
  );
  const form = el("form", { onsubmit }, el("h2", title), content, fault, buttons);
  const dialog = el("dialog", { "aria-label": title, onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
  return { dialog, form, confirm };
}

/** Resolves to whether the form was confirmed. */
export function ask(...parts) {
  const { dialog } = openDialog(...parts);
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "confirmed")),
  );
}

/** Good news goes away by itself; bad news stays until it is dismissed. `offer` is a button. */
export function notify(text, bad = false, offer = null) {
  const dismiss = button("✕", () => notice.remove(), "plain", { "aria-label": "Dismiss" });
  const notice = el(
    bad ? ".notice.bad" : ".notice",
    el("span", `${bad ? "⚠" : "✓"} ${text}`),
    offer,
    dismiss,
  );
  byId("notices").append(notice);
  if (!bad) setTimeout(() => notice.remove(), 5000);
}

/** A handler whose failure becomes a notice. */
export const guarded =
  (work) =>
  async (...parts) => {
    try {
      await work(...parts);
    } catch (error) {
      notify(error.message, true);
    }
  };
