// The real daemon, started on loopback and spoken to over TCP as any other client would.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PATIENCE_MS = 60000; // only a hang should ever use them up
export const RATE = 48000;

const BUILD = path.resolve(ROOT, process.env.SNDMGR_BUILD ?? "build");

/** Repeats `check` until it stops throwing, and gives its result. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(20);
    }
  }
}

export function assertNear(actual, expected, tolerance = 1e-4) {
  const near = [expected].flat().every((value, index) => {
    return Math.abs([actual].flat()[index] - value) <= tolerance;
  });
  assert.ok(near, `${actual} is not ${expected}`);
}

/** A Sun audio file that holds one level throughout. */
export function steadyFile(level, frames) {
  const FLOAT = 6;
  const bytes = Buffer.alloc(24 + 4 * frames);
  bytes.write(".snd");
  [24, 4 * frames, FLOAT, RATE, 1].forEach((field, at) => bytes.writeUInt32BE(field, 4 + 4 * at));
  for (let frame = 0; frame < frames; frame++) bytes.writeFloatBE(level, 24 + 4 * frame);
  return bytes;
}

class Client {
  #socket;
  #waiting = new Map();
  #lastId = 0;

  constructor(address) {
    const [host, port] = address.split(":");
    this.#socket = net.connect({ host, port: Number(port), noDelay: true });
    const lines = readline.createInterface({ input: this.#socket });
    lines.on("line", (line) => {
      const reply = JSON.parse(line);
      this.#waiting.get(reply.id)?.(reply);
    });
    lines.on("error", () => this.#socket.destroy());
    this.#socket.on("close", () => {
      for (const answer of this.#waiting.values()) answer({ error: "the daemon hung up" });
    });
  }

  async call(method, params = {}) {
    const id = ++this.#lastId;
    this.#socket.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
    const { result, error } = await new Promise((resolve) => this.#waiting.set(id, resolve));
    assert.equal(error, undefined);
    return result;
  }
}

export class Daemon {
  #flags;
  #process;
  #log = "";

  /** Later flags override the defaults. */
  constructor(folder, flags) {
    this.folder = folder;
    this.#flags = flags;
    this.http = "127.0.0.1:0";
  }

  /** A second start takes the HTTP port of the first. */
  async start(...moreFlags) {
    const readyFile = path.join(this.folder, "ready.json");
    fs.rmSync(readyFile, { force: true });
    const flags = [
      ...["--device", "null", "--clock", "manual", "--listen", "127.0.0.1:0", "--http", this.http],
      ...["--ready-file", readyFile, "--record", path.join(this.folder, "record.wav")],
      ...this.#flags,
      ...moreFlags,
    ];
    this.#process = spawn(path.join(BUILD, "sndmgrd"), flags, {
      env: { ...process.env, HOME: this.folder, XDG_CONFIG_HOME: this.folder },
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.#process.stderr.on("data", (text) => (this.#log += text));
    await once(this.#process, "spawn");
    await eventually(() => assert.ok(fs.existsSync(readyFile) || !this.#running));
    assert.ok(this.#running, this.#log);
    const ready = JSON.parse(fs.readFileSync(readyFile));
    this.http = ready.http;
    this.client = new Client(ready.tcp);
  }

  get #running() {
    return this.#process?.exitCode === null && this.#process.signalCode === null;
  }

  signal(name) {
    this.#process.kill(name);
  }

  /** SIGTERM must give a clean exit, which is also where the sanitizers speak. */
  async stop() {
    if (!this.#running) return;
    this.signal("SIGCONT");
    this.signal("SIGTERM");
    const [code] = await once(this.#process, "close");
    assert.equal(code, 0, this.#log);
  }

  call(method, params) {
    return this.client.call(method, params);
  }

  async port(name) {
    return (await this.call("port.list")).ports.find(({ port }) => port === name);
  }

  async channels() {
    return (await this.call("status")).channels;
  }

  store(name, level = 0.5, frames = RATE / 10) {
    return this.call("sound.store", { name, data: steadyFile(level, frames).toString("base64") });
  }

  /** Plays one level on a new channel until it is stopped. */
  async hum(level, params = {}) {
    const { channel } = await this.call("channel.open", params);
    await this.store("hum", level);
    await this.call("channel.play", { sound: "hum", loop: true });
    return channel;
  }

  /** Runs the clock past any ramp, and gives the number of the last frame played. */
  async advance(frames = RATE / 4) {
    return (await this.call("clock.advance", { frames })).frame - 1;
  }

  /** Stops the daemon, and gives what the speaker played as [left, right] for each frame. */
  async recording() {
    await this.stop();
    const bytes = fs.readFileSync(path.join(this.folder, "record.wav"));
    const start = bytes.indexOf("data") + 8;
    return Array.from({ length: (bytes.length - start) / 8 }, (_, frame) =>
      [0, 4].map((side) => bytes.readFloatLE(start + 8 * frame + side)),
    );
  }
}
