// The tabs that choose a subpanel. The address's fragment names it, so each can be bookmarked.

import { find } from "./dom.js";

/** @param {HTMLElement} tab */
function subpanelOf(tab) {
  return find(document, `#${tab.getAttribute("aria-controls")}`);
}

/**
 * The slash keeps it from being an element's id, to which the browser would scroll.
 * @param {HTMLElement} tab
 */
function fragmentOf(tab) {
  return `#/${subpanelOf(tab).id}`;
}

/**
 * A subpanel is sent the event "reveal" when the user turns to it.
 * @param {(subpanel: HTMLElement) => void} onSelect  also called for the first one
 */
export function startTabs(onSelect) {
  const tabs = [...find(document, "[role=tablist]").querySelectorAll("button")];
  const named = () => tabs.find((tab) => fragmentOf(tab) === location.hash) ?? tabs[0];

  /** @param {HTMLElement} chosen */
  function show(chosen) {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", String(tab === chosen));
      tab.tabIndex = tab === chosen ? 0 : -1;
      subpanelOf(tab).hidden = tab !== chosen;
    }
    onSelect(subpanelOf(chosen));
  }

  /** @param {HTMLElement} tab */
  function turnTo(tab) {
    history.replaceState(null, "", fragmentOf(tab));
    show(tab);
    subpanelOf(tab).dispatchEvent(new Event("reveal"));
    tab.focus();
    window.scrollTo(0, 0);
  }

  tabs.forEach((tab, index) => {
    const steps = new Map([
      ["ArrowLeft", index - 1],
      ["ArrowRight", (index + 1) % tabs.length],
      ["Home", 0],
      ["End", -1],
    ]);
    tab.addEventListener("click", () => turnTo(tab));
    tab.addEventListener("keydown", (event) => {
      const step = steps.get(event.key);
      if (step === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      turnTo(tabs.at(step) ?? tab);
    });
  });
  window.addEventListener("hashchange", () => turnTo(named()));
  show(named());
}
