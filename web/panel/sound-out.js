// The Sound Out subpanel: the devices, and the format and state of the chosen one.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Available, Device, DeviceChoice } from "./protocol.js" */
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

/** @param {() => void} select */
function deviceRow(select) {
  const element = create("device");
  const button = find(element, "button");
  button.addEventListener("click", select);
  return {
    element,
    /** @param {DeviceChoice} choice */
    show({ name, info, icon, selected }) {
      setText(element, "b", name);
      setText(element, ".hint", info);
      findAs(element, "path", SVGPathElement).setAttribute("d", icon ?? "");
      button.setAttribute("aria-pressed", String(selected));
    },
  };
}

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startSoundOut(api, feed) {
  const root = find(document, "#sound-out");
  /** @type {Rows<DeviceChoice, ReturnType<typeof deviceRow>>} */
  const rows = new Rows(
    find(root, ".devices"),
    ({ device }) => device,
    ({ device, name }) => deviceRow(() => change(`select ${name}`, "device.select", { device })),
  );
  let newest = 0;

  // Listing devices may probe the hardware, so it is done only while they are on show.
  async function refresh() {
    if (root.hidden) return;
    const mine = ++newest;
    const [{ devices }, menus] = await Promise.all([
      api.call("device.list"),
      Promise.all(MENUS.map((menu) => fetchMenu(api, menu))),
    ]);
    if (mine !== newest) return;
    rows.show(devices);
    menus.forEach(showMenu);
  }
  const tryRefresh = () => attempt("list the devices", refresh);

  /**
   * @param {string} what
   * @param {string} method
   * @param {object} params
   */
  async function change(what, method, params) {
    await attempt(what, () => api.call(method, params));
    await tryRefresh();
  }

  for (const { id, selector } of MENUS) {
    const select = findAs(root, `#${id}`, HTMLSelectElement);
    select.addEventListener("change", () => {
      change("change the format", "info.set", { selector, value: Number(select.value) });
    });
  }
  root.addEventListener("reveal", tryRefresh);
  feed.on("device", (device) => {
    showFacts(device);
    tryRefresh();
  });
}
