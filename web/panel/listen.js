// Plays a port's output in the browser. An <audio> element cannot send the token and lags by
// seconds, and an AudioWorklet needs HTTPS, so blocks are scheduled end to end instead.

/** @import { Api } from "./api.js" */
import { readBlocks } from "./wav.js";

const BLOCK_SECONDS = 0.04;
const LEAD_SECONDS = 0.15; // rides out the network's jitter
const MOST_LEAD_SECONDS = 0.6; // beyond this, blocks are dropped to catch up

/**
 * Plays until `signal` aborts, and rejects if the stream ends first. It must be called from a
 * click, or the browser stays silent.
 * @param {Api} api
 * @param {string} port
 * @param {AbortSignal} signal
 */
export async function listen(api, port, signal) {
  const context = new AudioContext();
  // At any other rate each block would be resampled alone, and they would join with clicks.
  const query = new URLSearchParams({ port, rate: String(context.sampleRate) });
  try {
    const stream = await api.stream(`listen.wav?${query}`, signal);
    let next = 0; // the context's frame at which the last block ends
    for await (const buffer of readBlocks(stream, BLOCK_SECONDS)) {
      const lead = next / context.sampleRate - context.currentTime;
      if (lead > MOST_LEAD_SECONDS) continue;
      if (lead <= 0) next = Math.round((context.currentTime + LEAD_SECONDS) * context.sampleRate);
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(context.destination);
      source.start(next / context.sampleRate);
      next += buffer.length;
    }
    throw new TypeError("the stream ended");
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await context.close();
  }
}
