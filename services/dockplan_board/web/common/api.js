// Requests to the board, with the token once it has been asked for.

import { ask } from "./dialog.js";
import { el, field } from "./dom.js";

const TOKEN = "dockplan-token";

/** The response to a request, or an Error that is fit to show. A `body` makes it a POST. */
export async function request(url, body, method = body === undefined ? "GET" : "POST") {
  const isFile = body instanceof Blob;
  for (let refused = false; ; refused = true) {
    const token = sessionStorage.getItem(TOKEN);
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    if (token) headers.Authorization = `Bearer ${token}`;
    const response = await fetch(url, {
      method,
      headers,
      body: isFile ? body : JSON.stringify(body),
    }).catch(() => {
      throw new Error("The board cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401 || !(await askForToken(refused))) throw await errorOf(response);
  }
}

export const call = async (...parts) => (await request(...parts)).json();

async function errorOf(response) {
  const { error } = await response
    .json()
    .catch(() => ({ error: `The board answered ${response.status}.` }));
  return Object.assign(new Error(error), { status: response.status });
}

async function askForToken(refused) {
  const input = el("input", {
    type: "password",
    required: true,
    pattern: "[ -~]+",
    autocomplete: "off",
  });
  const hint = refused
    ? el("p.error", "That token was refused.")
    : el("p.quiet", "It is kept until this tab closes.");
  if (!(await ask("This needs the board's token", [field("Token", input), hint], "Unlock")))
    return false;
  sessionStorage.setItem(TOKEN, input.value.trim());
  return true;
}
