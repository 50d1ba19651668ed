// The daemon's state as it changes: one event stream, opened again whenever it breaks.

/** @import { Api } from "./api.js" */
/** @import { Topics } from "./protocol.js" */
import { Refusal } from "./api.js";

const STATE_TOPICS = /** @type {const} */ (["device", "ports", "channels", "sounds"]);
const RETRY_MS = 1000;
const QUIET_MS = 5000; // after this long without a word, the daemon is asked whether it is there
const ANSWER_MS = 5000;

/**
 * Calls `receive` with the data of each server-sent event, until the stream ends.
 * @param {ReadableStream<Uint8Array>} stream
 * @param {(data: string) => void} receive
 */
async function readEvents(stream, receive) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (unfinished + piece.value).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) receive(line.slice("data:".length));
  }
}

/**
 * Whether the daemon would not even look at the token.
 * @param {unknown} error
 */
function isLockout(error) {
  return error instanceof Refusal && error.status === 429;
}

/**
 * Why a token is wanted, in words: empty if none was tried, and null if a token would not help.
 * @param {unknown} error
 * @param {boolean} hadToken
 */
function tokenProblem(error, hadToken) {
  if (!(error instanceof Refusal)) return null;
  if (isLockout(error)) return "Too many wrong tokens. Wait a minute, and try again.";
  if (error.status === 401) return hadToken ? "The daemon did not accept that token." : "";
  const playOnly = error.status === 403 && error.message.includes("play-only");
  return playOnly ? "That is the play-only token. The panel needs the full one." : null;
}

export class Feed {
  #api;
  /** @type {{topic: keyof Topics, listener: (value: any) => void}[]} */
  #listeners = [];
  /** @type {AbortController | null} */
  #connection = null;
  #timer = 0;
  #wantsMeters = false;
  #locked = false;

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
    // A browser has six connections to a host for all its tabs, so a hidden one gives its own up.
    document.addEventListener("visibilitychange", () => this.#restart());
    // Another tab may have been given the token.
    window.addEventListener("storage", () => this.#locked && api.token && this.connect());
  }

  /**
   * @template {keyof Topics} Topic
   * @param {Topic} topic
   * @param {(value: Topics[Topic]) => void} listener
   */
  on(topic, listener) {
    this.#listeners.push({ topic, listener });
  }

  /** Starts, or starts again with a new token. */
  connect() {
    this.#locked = false;
    this.#restart();
  }

  /** @param {boolean} wanted */
  watchMeters(wanted) {
    if (wanted === this.#wantsMeters) return;
    this.#wantsMeters = wanted;
    if (this.#connection) this.#restart();
  }

  /**
   * @template {keyof Topics} Topic
   * @param {Topic} topic
   * @param {Topics[Topic]} value
   */
  #publish(topic, value) {
    for (const entry of this.#listeners) if (entry.topic === topic) entry.listener(value);
  }

  #disconnect() {
    clearTimeout(this.#timer);
    this.#connection?.abort();
    this.#connection = null;
  }

  /**
   * One timer serves, for the feed only ever waits for one thing.
   * @param {number} ms
   * @param {() => void} action
   */
  #after(ms, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, ms);
  }

  async #restart() {
    this.#disconnect();
    if (document.hidden || this.#locked) return;
    this.#connection = new AbortController();
    const { signal } = this.#connection;
    const failure = await this.#follow(signal).catch((error) => error);
    if (!signal.aborted) this.#lose(failure);
  }

  /**
   * The stream is opened before the state is fetched and read after, so no change falls between.
   * @param {AbortSignal} signal
   */
  async #follow(signal) {
    const types = this.#wantsMeters ? [...STATE_TOPICS, "meters"] : STATE_TOPICS;
    this.#after(ANSWER_MS, () => this.#lose());
    const stream = await this.#api.stream(`events?types=${types.join(",")}`, signal);
    const [status, { sounds }] = await Promise.all([
      this.#api.call("status", {}, signal),
      this.#api.call("sound.list", {}, signal),
    ]);
    for (const topic of STATE_TOPICS) this.#publish(topic, { ...status, sounds }[topic]);
    this.#publish("link", { state: "live", version: status.version });
    this.#noteLife(signal);
    await readEvents(stream, (data) => {
      const event = JSON.parse(data);
      this.#noteLife(signal);
      this.#publish(event.type, event.type === "meters" ? event : event[event.type]);
    });
  }

  /**
   * A host that loses power closes nothing, so silence has to be questioned.
   * @param {AbortSignal} signal
   */
  #noteLife(signal) {
    if (signal.aborted) return;
    this.#after(QUIET_MS, () => {
      this.#after(ANSWER_MS, () => this.#lose());
      this.#api.call("port.list", {}, signal).then(
        () => this.#noteLife(signal),
        (error) => signal.aborted || this.#lose(error),
      );
    });
  }

  /** @param {unknown} [error] */
  #lose(error) {
    this.#disconnect();
    const problem = tokenProblem(error, this.#api.token !== "");
    if (problem === null) {
      const refusal = error instanceof Refusal && error.reason ? error.message : undefined;
      this.#publish("link", { state: "gone", refusal });
      this.#after(RETRY_MS, () => this.#restart());
    } else {
      // A refused token is not tried again: the daemon locks out a host that keeps failing.
      if (!isLockout(error)) this.#api.token = "";
      this.#locked = true;
      this.#publish("link", { state: "locked", problem });
    }
  }
}
