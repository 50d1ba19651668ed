// A stereo peak meter with a clip mark, on the same scale as the slider beside it.

/** @import { Pair } from "./protocol.js" */
import { create, find } from "./dom.js";
import { positionOf } from "./levels.js";

const FALL_PER_READING = 5; // of 100
const STALE_MS = 300; // readings stop when the device does
const CLIP_HOLD_MS = 3000;

export class Meter {
  element = create("meter");
  #lanes = [":nth-child(1)", ":nth-child(2)"].map((lane) => find(this.element, lane));
  #positions = [0, 0];
  #staleTimer = 0;
  #clipTimer = 0;

  /**
   * @param {Pair} peak
   * @param {boolean} clipped
   */
  show(peak, clipped) {
    const fallen = this.#positions.map((position) => position - FALL_PER_READING);
    this.#draw(peak.map((gain, side) => Math.max(positionOf(Math.min(gain, 1)), fallen[side])));
    clearTimeout(this.#staleTimer);
    this.#staleTimer = setTimeout(() => this.#draw([0, 0]), STALE_MS);
    if (clipped) this.#markClip();
  }

  /** @param {number[]} positions */
  #draw(positions) {
    this.#positions = positions;
    this.#lanes.forEach((lane, side) => {
      lane.style.setProperty("--at", `${positions[side].toFixed(1)}%`);
    });
  }

  #markClip() {
    const mark = find(this.element, ".clip");
    mark.setAttribute("aria-hidden", "false");
    clearTimeout(this.#clipTimer);
    this.#clipTimer = setTimeout(() => mark.setAttribute("aria-hidden", "true"), CLIP_HOLD_MS);
  }
}
