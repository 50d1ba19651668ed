// A ticked slider that knows when it is in someone's hand.

import { copyTemplate, find, findAs } from "./dom.js";

/** @typedef {{value: number, label?: string}} Tick */

export class Slider {
  #element;
  #input;
  #held = false;
  #shown = 0;
  /** The input jumps to a finger as it lands, even one that has only come to scroll the page. */
  #mayBeScroll = false;

  /**
   * @param {HTMLElement} element  an empty .slider
   * @param {object} setup
   * @param {number} setup.min  the most is 100
   * @param {Tick[]} setup.ticks
   * @param {(value: number) => void} setup.onMove
   * @param {() => void} setup.onRelease
   */
  constructor(element, { min, ticks, onMove, onRelease }) {
    element.append(copyTemplate("slider"));
    this.#element = element;
    this.#input = findAs(element, "input", HTMLInputElement);
    this.#input.min = String(min);
    find(element, ".rail").prepend(...ticks.map((tick) => this.#makeTick(tick)));

    this.#input.addEventListener("pointerdown", ({ pointerType }) => {
      this.#mayBeScroll = pointerType === "touch";
      this.#hold(onRelease);
    });
    this.#input.addEventListener("input", () => {
      if (!this.#mayBeScroll) onMove(this.#input.valueAsNumber);
      this.#mayBeScroll = false;
    });
    this.#input.addEventListener("pointercancel", () => (this.#input.valueAsNumber = this.#shown));
    // This comes at the release, so that the hand has the last word.
    this.#input.addEventListener("change", () => onMove(this.#input.valueAsNumber));
  }

  get held() {
    return this.#held;
  }

  /** @param {string} name */
  set name(name) {
    this.#input.setAttribute("aria-label", name);
  }

  /**
   * @param {number} value
   * @param {string} text  the value as it is spoken
   */
  show(value, text) {
    this.#shown = value;
    this.#input.valueAsNumber = value;
    this.#input.setAttribute("aria-valuetext", text);
    this.#place(this.#element, this.#input.valueAsNumber);
  }

  /** @param {() => void} onRelease */
  #hold(onRelease) {
    if (this.#held) return;
    this.#held = true;
    const listening = new AbortController();
    const release = () => {
      listening.abort();
      this.#held = this.#mayBeScroll = false;
      onRelease();
    };
    for (const type of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
      window.addEventListener(type, release, { signal: listening.signal });
    }
  }

  /**
   * @param {HTMLElement} element
   * @param {number} value
   */
  #place(element, value) {
    const min = Number(this.#input.min);
    element.style.setProperty("--at", `${(100 * (value - min)) / (100 - min)}%`);
  }

  /** @param {Tick} tick */
  #makeTick({ value, label }) {
    const element = document.createElement("div");
    element.className = "tick";
    if (label !== undefined) element.dataset.label = label;
    this.#place(element, value);
    return element;
  }
}
