// The Volumes subpanel: a strip for each port.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Pair, Port } from "./protocol.js" */
import { create, find, findAs, Rows, setIcon, setText } from "./dom.js";
import { Fader } from "./fader.js";
import { listen } from "./listen.js";
import { attempt } from "./messages.js";
import { testSound } from "./wav.js";
import { capitalised } from "./words.js";

/** The ports that every device has. Others go by the names they were configured with. */
const TITLES = new Map([
  ["hardware", "Hardware"],
  ["speaker", "Speaker"],
  ["headphone", "Headphones"],
]);

/** @param {Port} port */
function describe({ port, routed, control }) {
  if (port === "hardware") return "Every port at once";
  if (port !== "speaker" && !routed) return "Listen-only";
  return `${capitalised(control)} volume`;
}

class Strip {
  element = create("port");
  #mute = findAs(this.element, ".mute input", HTMLInputElement);
  #listenButton = find(this.element, ".listen");
  /** @type {AbortController | null} */
  #listening = null;
  #api;
  #port;
  #title;

  /**
   * @param {Api} api
   * @param {Port} port
   */
  constructor(api, port) {
    this.#api = api;
    this.#port = port;
    this.#title = TITLES.get(port.port) ?? port.port;
    this.fader = new Fader(this.element, async (volume) => (await this.#set({ volume }))?.volume);
    this.element.setAttribute("aria-label", this.#title);
    setText(this.element, "h2", this.#title);
    setIcon(this.element, TITLES.has(port.port) ? port.port : "jack");
    this.#mute.setAttribute("aria-label", `Mute ${this.#title}`);
    this.#mute.addEventListener("change", async () => {
      if (!(await this.#set({ mute: this.#mute.checked }))) this.show(this.#port);
    });
    this.#listenButton.hidden = port.port === "hardware" || port.port === "speaker";
    this.#listenButton.addEventListener("click", () => this.#toggleListening());
  }

  /** @param {Port} port */
  show(port) {
    this.#port = port;
    setText(this.element, ".hint", describe(port));
    this.fader.show(this.#title, port.volume);
    find(this.element, ".balance").hidden = !port.capabilities.includes("independent");
    this.element.classList.toggle("muted", port.mute);
    this.#mute.checked = port.mute;
    this.#mute.indeterminate = port.muted[0] !== port.muted[1];
  }

  /** @param {{volume?: Pair, mute?: boolean}} change */
  #set(change) {
    const { port } = this.#port;
    return attempt(`change ${this.#title}`, async () => {
      /** @type {{ports: Port[]}} */
      const { ports } = await this.#api.call("port.set", { port, ...change });
      return ports.find((each) => each.port === port);
    });
  }

  async #toggleListening() {
    if (this.#listening) {
      this.#listening.abort();
      return;
    }
    this.#listening = new AbortController();
    const { signal } = this.#listening;
    this.#listenButton.setAttribute("aria-pressed", "true");
    await attempt("listen", () => listen(this.#api, this.#port.port, signal));
    this.#listenButton.setAttribute("aria-pressed", "false");
    this.#listening = null;
  }
}

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startVolumes(api, feed) {
  const root = find(document, "#volumes");
  /** @type {Rows<Port, Strip>} */
  const strips = new Rows(
    find(root, ".ports"),
    ({ port }) => port,
    (port) => new Strip(api, port),
  );
  feed.on("ports", (ports) => strips.show(ports));
  feed.on("meters", ({ ports }) => {
    if (root.hidden) return;
    for (const { port, peak, clipped } of ports) {
      strips.get(port)?.fader.meter.show(peak, clipped);
    }
  });

  /** @param {0 | 1} side */
  const test = (side) =>
    attempt("play the test sound", () =>
      api.play(testSound(side), { name: side ? "Test right" : "Test left", role: "effect" }),
    );
  find(root, ".test-left").addEventListener("click", () => test(0));
  find(root, ".test-right").addEventListener("click", () => test(1));
  find(root, ".reset").addEventListener("click", () => {
    attempt("reset the volumes", () => api.call("port.reset"));
  });
}
