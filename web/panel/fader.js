// The control of one stereo volume: its slider, readout, meter and, where there is one, balance.
// It shows the daemon's value, except from the moment that it is touched until the daemon has
// caught up.

/** @import { Pair } from "./protocol.js" */
import { coalesced } from "./coalesce.js";
import { find, setText } from "./dom.js";
import { balanceOf, decibelText, gainAt, positionOf, volumeOf } from "./levels.js";
import { Meter } from "./meter.js";
import { Slider } from "./slider.js";

const SETTLE_MS = 300; // events about earlier positions may trail the last reply
const CENTRE_DETENT = 6;

/** @param {number} decibels */
const tickAt = (decibels) => ({ value: positionOf(10 ** (decibels / 20)) });

const VOLUME_TICKS = [
  { value: 0, label: "−∞" },
  ...[60, 40, 30, 20, 12, 6].map((drop) => ({ ...tickAt(-drop), label: `−${drop}` })),
  ...[50, 35, 25, 16, 9, 3].map((drop) => tickAt(-drop)),
  { value: 100, label: "0" },
];
const BALANCE_TICKS = [
  { value: -100, label: "L" },
  { value: -50 },
  { value: 0, label: "" },
  { value: 50 },
  { value: 100, label: "R" },
];

/** @param {number} balance */
function balanceText(balance) {
  const amount = Math.round(Math.abs(balance));
  return amount ? `${amount}% ${balance < 0 ? "left" : "right"}` : "centre";
}

export class Fader {
  meter = new Meter();
  #root;
  #sendLatest;
  #levelSlider;
  #balanceSlider;
  #gain = 1; // of the louder side, as shown
  #balance = 0; // kept through silence
  /** @type {Pair} the daemon's latest word */
  #reported = [1, 1];
  /** @type {Pair | undefined} what the daemon made of the volume that is shown */
  #accepted;
  #sending = false;
  #settleTimer = 0;

  /**
   * @param {HTMLElement} root  holds .volume, .readout and perhaps .balance
   * @param {(volume: Pair) => Promise<Pair | undefined>} send  gives the volume that took effect
   */
  constructor(root, send) {
    this.#root = root;
    this.#sendLatest = coalesced(
      async () => {
        this.#accepted = await send(volumeOf(this.#gain, this.#balance));
      },
      () => {
        this.#sending = false;
        this.#settle();
      },
    );
    const onRelease = () => this.#settle();
    this.#levelSlider = new Slider(find(root, ".volume"), {
      min: 0,
      ticks: VOLUME_TICKS,
      onMove: (position) => this.#move(gainAt(position), this.#balance),
      onRelease,
    });
    find(root, ".volume").append(this.meter.element);
    if (!root.querySelector(".balance")) return;
    this.#balanceSlider = new Slider(find(root, ".balance"), {
      min: -100,
      ticks: BALANCE_TICKS,
      onMove: (balance) => {
        const caught = this.#balanceSlider?.held && Math.abs(balance) < CENTRE_DETENT;
        this.#move(this.#gain, caught ? 0 : balance);
      },
      onRelease,
    });
  }

  /**
   * @param {string} name
   * @param {Pair} volume  the daemon's
   */
  show(name, volume) {
    this.#levelSlider.name = `${name} volume`;
    if (this.#balanceSlider) this.#balanceSlider.name = `${name} balance`;
    this.#reported = volume;
    this.#follow();
  }

  #follow() {
    const held = this.#levelSlider.held || this.#balanceSlider?.held;
    if (held || this.#sending || this.#settleTimer) return;
    // Hardware rounds to its steps. A thumb pulled to them might never leave one by arrow key.
    if (this.#accepted?.every((gain, side) => gain === this.#reported[side])) return;
    this.#accepted = undefined;
    this.#draw(Math.max(...this.#reported), balanceOf(this.#reported) ?? this.#balance);
  }

  /**
   * @param {number} gain
   * @param {number} balance
   */
  #draw(gain, balance) {
    this.#gain = gain;
    this.#balance = balance;
    const level = Math.round(positionOf(gain));
    setText(this.#root, ".readout b", `${level}%`);
    setText(this.#root, ".readout span", decibelText(gain));
    this.#levelSlider.show(level, `${level}%, ${decibelText(gain)}`);
    this.#balanceSlider?.show(balance, balanceText(balance));
  }

  /**
   * @param {number} gain
   * @param {number} balance
   */
  #move(gain, balance) {
    this.#draw(gain, balance);
    this.#sending = true;
    this.#sendLatest();
  }

  #settle() {
    clearTimeout(this.#settleTimer);
    this.#settleTimer = setTimeout(() => {
      this.#settleTimer = 0;
      this.#follow();
    }, SETTLE_MS);
  }
}
