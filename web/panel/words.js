// Figures and names as people read them.

/** @param {string} word */
export function capitalised(word) {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** @param {number} hertz */
export function rateText(hertz) {
  return `${Number((hertz / 1000).toFixed(3))} kHz`;
}

/** @param {number} count */
export function channelsText(count) {
  return ["Mono", "Stereo"][count - 1] ?? `${count} channels`;
}

/** @param {number} seconds */
export function clockText(seconds) {
  const whole = Math.floor(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const parts = hours ? [hours, minutes, whole % 60] : [minutes, whole % 60];
  return parts.map((part, index) => String(part).padStart(index ? 2 : 1, "0")).join(":");
}

/** @param {number} seconds */
export function lengthText(seconds) {
  return seconds < 60 ? `${seconds.toFixed(1)} s` : clockText(seconds);
}

/** @param {number} bytes */
export function sizeText(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/**
 * Joins the parts that are there.
 * @param {(string | false | undefined)[]} parts
 */
export function dotted(...parts) {
  return parts.filter(Boolean).join(" · ");
}
