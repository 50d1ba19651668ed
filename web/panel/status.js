// How things stand, on every subpanel: the status bar, and banners for a lost daemon or device.

/** @import { Feed } from "./feed.js" */
/** @import { Device, Link } from "./protocol.js" */
import { find, setText } from "./dom.js";
import { setBanner } from "./messages.js";
import { capitalised, channelsText, dotted, rateText } from "./words.js";

/** @param {string} [refusal]  the daemon's words, if it did answer */
function outage(refusal) {
  if (refusal) {
    return { title: "The daemon refuses the panel.", advice: `${capitalised(refusal)}.` };
  }
  return {
    title: "The daemon is not answering.",
    advice: "Check that sndmgrd is running and can be reached. The panel will reconnect by itself.",
  };
}

/** @param {Device} device */
function troubleWith({ state, fallback, problem }) {
  if (state !== "waiting" && !fallback) return null;
  const cause = problem ? `${capitalised(problem)}. ` : "";
  return {
    title: fallback ? "Nothing can be heard." : "The device is not available.",
    advice: `${cause}Connect a device, or choose another in Sound Out.`,
  };
}

/**
 * @param {string} state  colours the lamp
 * @param {string} text
 */
function summarise(state, text) {
  setText(document, "#summary", text);
  find(document, "#summary").dataset.state = state;
}

/** @param {Device} device */
function showDevice(device) {
  const { state, output, rate, channels } = device;
  const name = output || device.device;
  summarise(state, dotted(capitalised(state), name, rateText(rate), channelsText(channels)));
  setBanner("#device-trouble", troubleWith(device));
}

/** @param {Link} link */
function showLink(link) {
  const subpanels = find(document, "#subpanels");
  setBanner("#outage", link.state === "gone" ? outage(link.refusal) : null);
  subpanels.inert = link.state === "gone";
  if (link.state === "gone") {
    summarise("gone", "Reconnecting…");
    return;
  }
  subpanels.hidden = link.state === "locked";
  if (link.state === "locked") summarise("waiting", "Waiting for the token");
  else setText(document, "#version", `sndmgr ${link.version}`);
}

/** @param {Feed} feed */
export function startStatus(feed) {
  feed.on("device", showDevice);
  feed.on("link", showLink);
}
