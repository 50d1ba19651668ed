// The two kinds of WAV that the panel meets: the test sound it makes and the stream it plays.

const HEADER_BYTES = 44;
const TEST_RATE = 48000;
const TEST_SECONDS = 0.7;
const TEST_LEVEL = 0.35;
const TEST_HERTZ = [523.25, 783.99]; // C on the left, and the G above it on the right

/**
 * A soft chime on one side of a stereo file.
 * @param {0 | 1} side
 */
export function testSound(side) {
  const frames = Math.round(TEST_RATE * TEST_SECONDS);
  const bytes = new Uint8Array(HEADER_BYTES + 4 * frames);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(`RIFF    WAVEfmt ${" ".repeat(20)}data`));
  view.setUint32(4, bytes.length - 8, true);
  view.setUint32(16, 16, true); // the size of the format
  view.setUint16(20, 1, true); // PCM
  view.setUint16(22, 2, true); // channels
  view.setUint32(24, TEST_RATE, true);
  view.setUint32(28, 4 * TEST_RATE, true); // bytes a second
  view.setUint16(32, 4, true); // bytes a frame
  view.setUint16(34, 16, true); // bits
  view.setUint32(40, 4 * frames, true);

  for (let frame = 0; frame < frames; frame++) {
    const seconds = frame / TEST_RATE;
    const envelope = Math.min(1, seconds / 0.005) * (1 - frame / frames) ** 3;
    const sample = TEST_LEVEL * envelope * Math.sin(2 * Math.PI * TEST_HERTZ[side] * seconds);
    view.setInt16(HEADER_BYTES + 4 * frame + 2 * side, 32767 * sample, true);
  }
  return new Blob([bytes], { type: "audio/wav" });
}

/**
 * @param {Uint8Array} bytes
 * @returns {{rate: number, channels: number, size: number} | null} null until it is all there
 */
function readHeader(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  let format = 0;
  for (let at = 12; at + 8 <= bytes.length; at += 8 + view.getUint32(at + 4, true)) {
    const id = String.fromCharCode(...bytes.subarray(at, at + 4));
    if (id === "fmt ") format = at + 8;
    if (id !== "data") continue;
    const [channels, rate] = [view.getUint16(format + 2, true), view.getUint32(format + 4, true)];
    return { rate, channels, size: at + 8 };
  }
  return null;
}

/**
 * Gives the first two channels of a 16-bit WAV stream, in blocks of at least `seconds`.
 * @param {ReadableStream<Uint8Array>} stream
 * @param {number} seconds
 * @returns {AsyncGenerator<AudioBuffer>}
 */
export async function* readBlocks(stream, seconds) {
  const reader = stream.getReader();
  let bytes = new Uint8Array();
  let header = null;
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    bytes = joined(bytes, piece.value);
    if (!header) {
      header = readHeader(bytes);
      if (!header) continue;
      bytes = bytes.subarray(header.size);
    }
    const frames = Math.floor(bytes.length / (2 * header.channels));
    if (frames < seconds * header.rate) continue;
    yield toAudioBuffer(bytes, frames, header);
    bytes = bytes.subarray(frames * 2 * header.channels);
  }
}

/**
 * @param {Uint8Array} first
 * @param {Uint8Array} second
 */
function joined(first, second) {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/**
 * @param {Uint8Array} bytes
 * @param {number} frames
 * @param {{rate: number, channels: number}} format
 */
function toAudioBuffer(bytes, frames, { rate, channels }) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const numberOfChannels = Math.min(channels, 2);
  const buffer = new AudioBuffer({ length: frames, numberOfChannels, sampleRate: rate });
  for (let side = 0; side < numberOfChannels; side++) {
    const samples = buffer.getChannelData(side);
    for (let frame = 0; frame < frames; frame++) {
      samples[frame] = view.getInt16(2 * (frame * channels + side), true) / 32768;
    }
  }
  return buffer;
}
