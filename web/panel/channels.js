// The Channels subpanel: a card for each channel that is open.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Channel, Pair } from "./protocol.js" */
import { create, find, nameButton, Rows, setIcon, setText } from "./dom.js";
import { Fader } from "./fader.js";
import { attempt } from "./messages.js";
import { capitalised, channelsText, clockText, dotted, rateText } from "./words.js";

/** @param {Channel} channel */
function titleOf({ name, channel }) {
  return name?.trim() || `Channel ${channel}`;
}

/** @param {Channel} channel */
function originOf({ role, client, peer }) {
  return dotted(capitalised(role), client, peer?.replace(/:\d+$/, ""));
}

/** @param {Channel} channel */
function formatOf({ format }) {
  if (!format) return "No sound yet";
  return dotted(format.encoding, rateText(format.rate), channelsText(format.channels));
}

/**
 * @param {Channel} channel
 * @returns {[kind: string, name: string][]} from source to device
 */
function linksOf({ chain, components }) {
  return chain.map((kind, index) => [kind, components[index].name]);
}

/** @param {[kind: string, name: string]} link */
function drawLink([kind, name]) {
  const element = create("link");
  setText(element, "code", kind);
  setText(element, "span", name);
  return element;
}

class Card {
  element = create("channel");
  #pause = find(this.element, ".pause");
  #stop = find(this.element, ".stop");
  #drawnChain = "";
  #fader;
  #api;
  #channel;

  /**
   * @param {Api} api
   * @param {Channel} channel
   */
  constructor(api, channel) {
    this.#api = api;
    this.#channel = channel;
    this.#fader = new Fader(this.element, async (value) => {
      const params = { selector: "volu", channel: channel.channel, value };
      return (await this.#call("change the volume of", "info.set", params))?.value;
    });
    const channels = [channel.channel];
    this.#pause.addEventListener("click", () => {
      if (this.#channel.state === "paused") this.#call("resume", "channel.start", { channels });
      else this.#call("pause", "channel.pause", { channels });
    });
    this.#stop.addEventListener("click", () => this.#call("stop", "channel.stop", { channels }));
  }

  /** @param {Channel} channel */
  show(channel) {
    this.#channel = channel;
    const { state, ducked } = channel;
    const title = titleOf(channel);
    setText(this.element, "h2", title);
    setText(this.element, ".origin", originOf(channel));
    setText(this.element, ".format", formatOf(channel));
    setText(this.element, ".lamp", capitalised(state) + (ducked ? ", ducked" : ""));
    find(this.element, ".lamp").dataset.state = state;
    nameButton(this.#pause, state === "paused" ? "Resume" : "Pause", title);
    setIcon(this.#pause, state === "paused" ? "play" : "pause");
    nameButton(this.#stop, "Stop", title);
    this.#fader.show(title, channel.volume);
    this.#showTime(channel.frames);
    this.#showChain(linksOf(channel));
  }

  /**
   * @param {Pair} peak
   * @param {number} frames
   */
  showReading(peak, frames) {
    this.#fader.meter.show(peak, Math.max(...peak) > 1);
    this.#showTime(frames);
  }

  /** @param {number} frames */
  #showTime(frames) {
    const { format, total } = this.#channel;
    // A sound that loops counts on past its length.
    const counts = total ? [frames > total ? frames % total : frames, total] : [frames];
    const times = format ? counts.map((count) => clockText(count / format.rate)) : [];
    setText(this.element, ".time", times.join(" of "));
  }

  /** @param {ReturnType<typeof linksOf>} links */
  #showChain(links) {
    if (String(links) === this.#drawnChain) return;
    this.#drawnChain = String(links);
    find(this.element, ".chain").replaceChildren(...links.map(drawLink));
  }

  /**
   * @param {string} verb
   * @param {string} method
   * @param {object} params
   */
  #call(verb, method, params) {
    return attempt(`${verb} “${titleOf(this.#channel)}”`, () =>
      this.#api.call(method, params).catch((error) => {
        // A sound may end under the hand, and that is nobody's mistake.
        if (error.reason !== "badChannel") throw error;
      }),
    );
  }
}

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startChannels(api, feed) {
  const root = find(document, "#channels");
  /** @type {Rows<Channel, Card>} */
  const cards = new Rows(
    find(root, ".channels"),
    ({ channel }) => channel,
    (channel) => new Card(api, channel),
  );
  /** @type {Channel[]} */
  let latest = [];

  // There may be a thousand, so they are drawn only while they are on show.
  function draw() {
    if (root.hidden) return;
    cards.show(latest);
    find(root, ".placard").hidden = latest.length > 0;
  }
  root.addEventListener("reveal", draw);
  feed.on("channels", (channels) => {
    latest = channels;
    draw();
  });
  feed.on("meters", ({ channels }) => {
    if (root.hidden) return;
    for (const { channel, peak, frames } of channels) cards.get(channel)?.showReading(peak, frames);
  });
}
