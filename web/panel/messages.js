// What the panel tells or asks its user.

import { Refusal } from "./api.js";
import { create, find, findAs, setText } from "./dom.js";

const NOTICE_MS = 4000;
const MOST_NOTICES = 3;

/** @param {string} text */
function showNotice(text) {
  const region = find(document, "#notices");
  const failures = [...region.querySelectorAll(".failure")].filter((failure) => {
    return find(failure, "p").textContent !== text;
  });
  const kept = failures.slice(1 - MOST_NOTICES);
  for (const old of [...region.children]) if (!kept.includes(old)) old.remove();

  const notice = create("notice");
  setText(notice, "p", text);
  find(notice, "button").addEventListener("click", () => notice.remove());
  region.append(notice);
  return notice;
}

/**
 * A notice that leaves by itself, or for the next one.
 * @param {string} text
 */
export function tell(text) {
  const notice = showNotice(text);
  setTimeout(() => notice.remove(), NOTICE_MS);
}

/**
 * Runs something that the user asked for. A failure is shown until it is dismissed.
 * @template T
 * @param {string} what  completes "Could not …"
 * @param {() => Promise<T>} action
 * @returns {Promise<T | undefined>} undefined if it failed
 */
export async function attempt(what, action) {
  try {
    return await action();
  } catch (error) {
    const cause = error instanceof Refusal ? error.message : "the daemon did not answer";
    showNotice(`Could not ${what}: ${cause}.`).classList.add("failure");
    return undefined;
  }
}

/**
 * Shows a standing problem in a live region, or with null clears it.
 * @param {string} selector
 * @param {{title: string, advice: string} | null} problem
 */
export function setBanner(selector, problem) {
  const region = find(document, selector);
  if (!problem) {
    region.replaceChildren();
    return;
  }
  if (!region.firstChild) region.append(create("banner"));
  setText(region, "b", problem.title);
  setText(region, "span", problem.advice);
}

/**
 * Asks before something is lost.
 * @param {string} question
 * @param {string} verb  on the button that agrees
 * @returns {Promise<boolean>}
 */
export function confirmLoss(question, verb) {
  const dialog = findAs(document, "#question", HTMLDialogElement);
  setText(dialog, "p", question);
  setText(dialog, "[value=yes]", verb);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
