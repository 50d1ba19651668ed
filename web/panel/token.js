// The form that asks for the token.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
import { find, findAs, setText } from "./dom.js";

/** What a header can carry. */
const PRINTABLE_ASCII = /^[ -~]+$/;

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startTokenForm(api, feed) {
  const form = find(document, "#token");
  const field = findAs(form, "input", HTMLInputElement);

  /** @param {string} problem */
  function ask(problem) {
    form.hidden = false;
    setText(form, ".problem", problem);
    field.focus();
    field.select();
  }

  feed.on("link", (link) => {
    if (link.state === "locked") {
      ask(link.problem);
    } else {
      form.hidden = true;
      field.value = "";
    }
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const token = field.value.trim();
    if (!PRINTABLE_ASCII.test(token)) {
      ask("That is not a token. Copy the line from the daemon’s token file.");
      return;
    }
    setText(form, ".problem", "");
    api.token = token;
    feed.connect();
  });
}
