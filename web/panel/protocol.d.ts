// What the daemon reports, as far as the panel reads it. docs/protocol.md has the whole.

export type Pair = [left: number, right: number];

export interface Format {
  encoding: string;
  rate: number;
  channels: number;
}

export interface Device extends Format {
  device: string;
  output?: string;
  state: "running" | "idle" | "waiting";
  fallback?: boolean;
  problem?: string;
  fifo: number;
  latency: number;
  underruns: number;
}

export interface DeviceChoice {
  device: string;
  info: string;
  icon: string;
  selected: boolean;
}

export interface Port {
  port: string;
  volume: Pair;
  mute: boolean;
  muted: [left: boolean, right: boolean];
  capabilities: string[];
  control: "software" | "hardware";
  routed: boolean;
}

export interface Channel {
  channel: number;
  name: string;
  client?: string;
  peer?: string;
  role: string;
  state: "idle" | "buffering" | "waiting" | "playing" | "starved" | "paused";
  volume: Pair;
  ducked: boolean;
  chain: string[];
  components: { name: string }[];
  frames: number;
  format?: Format;
  total?: number;
}

export interface Sound {
  name: string;
  bytes: number;
  container: string;
  builtin: boolean;
  beep: boolean;
  seconds?: number;
}

export interface Meters {
  ports: { port: string; peak: Pair; clipped: boolean }[];
  channels: { channel: number; peak: Pair; frames: number }[];
}

/** The value of an "available" selector. */
export type Available = (number | { min: number; max: number })[] | { min: number; max: number };

/** The state of the panel's connection. `locked` waits for a token. */
export type Link =
  | { state: "live"; version: string }
  | { state: "gone"; refusal?: string }
  | { state: "locked"; problem: string };

/** What a Feed gives to its listeners, by topic. */
export interface Topics {
  link: Link;
  device: Device;
  ports: Port[];
  channels: Channel[];
  sounds: Sound[];
  meters: Meters;
}
