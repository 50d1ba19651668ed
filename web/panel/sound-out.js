// The Sound Out subpanel: the devices, and the format and state of the chosen one.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Available, Device, DeviceChoice } from "./protocol.js" */
import { coalesced } from "./coalesce.js";
import { create, find, findAs, Rows, setText } from "./dom.js";
import { attempt } from "./messages.js";
import { channelsText, rateText } from "./words.js";

/** A menu for each part of the format. `usual` is what is offered out of a continuous range. */
const MENUS = [
  {
    id: "rate",
    selector: "srat",
    available: "srav",
    usual: [8000, 11025, 16000, 22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000],
    text: rateText,
  },
  {
    id: "size",
    selector: "ssiz",
    available: "ssav",
    usual: [8, 16, 24, 32],
    text: (/** @type {number} */ bits) => `${bits} bits`,
  },
  {
    id: "channel-count",
    selector: "chan",
    available: "chav",
    usual: [1, 2, 4, 6, 8],
    text: channelsText,
  },
];

const STATES = {
  running: "Running",
  idle: "Idle until something plays",
  waiting: "Waiting for the device",
};

/**
 * @param {Available} available
 * @param {number[]} usual
 * @param {number} current
 */
function choices(available, usual, current) {
  const offered = [available].flat().flatMap((entry) => {
    if (typeof entry === "number") return [entry];
    return usual.filter((value) => value >= entry.min && value <= entry.max);
  });
  return [...new Set([...offered, current])].sort((a, b) => a - b);
}

/**
 * @param {Api} api
 * @param {(typeof MENUS)[0]} menu
 */
async function fetchMenu(api, menu) {
  const { value } = await api.call("info.get", { selector: menu.selector });
  // A device that does not say what else it takes still has the format that it has.
  const available = await api.call("info.get", { selector: menu.available }).catch(() => null);
  return { ...menu, value, values: choices(available?.value ?? [], menu.usual, value) };
}

/** @param {Awaited<ReturnType<typeof fetchMenu>>} menu */
function showMenu({ id, text, value, values }) {
  const select = findAs(document, `#${id}`, HTMLSelectElement);
  // Replacing the options would close a menu that is open.
  if ([...select.options].map((option) => option.value).join() !== values.join()) {
    select.replaceChildren(...values.map((each) => new Option(text(each), String(each))));
  }
  select.value = String(value);
  select.disabled = values.length < 2;
}

/** @param {Device} device */
function showFacts(device) {
  const milliseconds = (/** @type {number} */ frames) => Math.round((1000 * frames) / device.rate);
  const facts = {
    State: STATES[device.state] ?? device.state,
    Output: device.output || device.device,
    Encoding: device.encoding,
    FIFO: `${device.fifo} frames`,
    Latency: `${milliseconds(device.latency)} ms`,
    Underruns: String(device.underruns),
  };
  const cells = Object.entries(facts).flatMap(([term, detail]) => [
    Object.assign(document.createElement("dt"), { textContent: term }),
    Object.assign(document.createElement("dd"), { textContent: detail }),
  ]);
  find(document, ".facts").replaceChildren(...cells);
}

/**
 * @param {Api} api
 * @param {string} device
 */
function deviceRow(api, device) {
  const element = create("device");
  const button = find(element, "button");
  setText(element, "b", device);
  button.addEventListener("click", () => {
    attempt(`select ${device}`, () => api.call("device.select", { device }));
  });
  return {
    element,
    /** @param {DeviceChoice} choice */
    show({ info, icon, selected }) {
      setText(element, ".hint", info);
      findAs(element, "path", SVGPathElement).setAttribute("d", icon);
      button.setAttribute("aria-pressed", String(selected));
    },
  };
}

/**
 * Makes a function that brings part of the subpanel up to date, if it is on show.
 * @param {HTMLElement} root
 * @param {string} what
 * @param {() => Promise<void>} update
 */
function refresher(root, what, update) {
  return coalesced(async () => {
    if (!root.hidden) await attempt(what, update);
  });
}

/**
 * @param {HTMLElement} root
 * @param {Api} api
 * @param {Feed} feed
 */
function startDevices(root, api, feed) {
  /** @type {Rows<DeviceChoice, ReturnType<typeof deviceRow>>} */
  const rows = new Rows(
    find(root, ".devices"),
    ({ device }) => device,
    ({ device }) => deviceRow(api, device),
  );
  /** @type {DeviceChoice[]} */
  let devices = [];
  /** @type {Device | undefined} */
  let current;
  const draw = () =>
    rows.show(devices.map((each) => ({ ...each, selected: each.device === current?.device })));
  const refresh = refresher(root, "list the devices", async () => {
    ({ devices } = await api.call("device.list"));
    draw();
  });

  root.addEventListener("reveal", refresh);
  feed.on("device", (device) => {
    // Listing probes the hardware, which is too slow to do whenever a sound starts.
    const moved = device.device !== current?.device || device.output !== current.output;
    current = device;
    draw();
    if (moved || devices.length === 0) refresh();
  });
}

/**
 * @param {HTMLElement} root
 * @param {Api} api
 * @param {Feed} feed
 */
function startMenus(root, api, feed) {
  const refresh = refresher(root, "read the format", async () => {
    for (const menu of MENUS) showMenu(await fetchMenu(api, menu));
  });
  for (const { id, selector } of MENUS) {
    const select = findAs(root, `#${id}`, HTMLSelectElement);
    select.addEventListener("change", async () => {
      const value = Number(select.value);
      await attempt("change the format", () => api.call("info.set", { selector, value }));
      refresh();
    });
  }
  root.addEventListener("reveal", refresh);
  feed.on("device", refresh);
}

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startSoundOut(api, feed) {
  const root = find(document, "#sound-out");
  startDevices(root, api, feed);
  startMenus(root, api, feed);
  feed.on("device", showFacts);
}
