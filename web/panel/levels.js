// Between gains and the positions of sliders and meters, which run from 0 to 100 on a cubic scale.

/** @import { Pair } from "./protocol.js" */

/** @param {number} position */
export function gainAt(position) {
  return (position / 100) ** 3;
}

/** @param {number} gain */
export function positionOf(gain) {
  return 100 * Math.cbrt(gain);
}

/**
 * From -100 (left alone) to 100 (right alone); null for silence, which has no balance.
 * @param {Pair} volume
 */
export function balanceOf(volume) {
  const [left, right] = volume.map(positionOf);
  return left || right ? (100 * (right - left)) / Math.max(left, right) : null;
}

/**
 * Balance only ever lowers the far side.
 * @param {number} gain
 * @param {number} balance
 * @returns {Pair}
 */
export function volumeOf(gain, balance) {
  const far = gain * gainAt(100 - Math.abs(balance));
  return balance > 0 ? [far, gain] : [gain, far];
}

/** @param {number} gain */
export function decibelText(gain) {
  if (gain === 0) return "−∞ dB";
  const decibels = Math.round(200 * Math.log10(gain)) / 10;
  const sign = decibels === 0 ? "" : decibels < 0 ? "−" : "+";
  return `${sign}${Math.abs(decibels).toFixed(1)} dB`;
}
