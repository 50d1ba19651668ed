// The Alert Sounds subpanel: the stored sounds, and the places to drop a file.

/** @import { Api } from "./api.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Sound } from "./protocol.js" */
import { create, find, findAs, nameButton, Rows, setText } from "./dom.js";
import { attempt, confirmLoss, tell } from "./messages.js";
import { dotted, lengthText, sizeText } from "./words.js";

/** @param {string} name */
function pathOf(name) {
  return `sounds/${encodeURIComponent(name)}`;
}

/**
 * The name under which a file is stored: its own, less the extension unless that leaves the name
 * that the daemon keeps for the chosen alert.
 * @param {File} file
 */
function nameFor(file) {
  const name = file.name.replace(/(.)\.[^.]*$/, "$1").trim();
  return name === "beep" ? file.name : name;
}

/** @param {Sound} sound */
function describe({ builtin, seconds, container, bytes }) {
  const kind = builtin ? ["Built in"] : [container.toUpperCase(), sizeText(bytes)];
  return dotted(seconds !== undefined && lengthText(seconds), ...kind);
}

/**
 * @param {Api} api
 * @param {string} name
 * @param {() => void} redraw  takes back a choice that the daemon refused
 */
function soundRow(api, name, redraw) {
  const element = create("sound");
  const radio = findAs(element, "input", HTMLInputElement);
  const [play, remove] = [find(element, ".play"), find(element, ".remove")];
  setText(element, "b", name);
  radio.setAttribute("aria-label", `Use ${name} as the beep`);
  nameButton(play, "Play", name);
  nameButton(remove, "Remove", name);

  radio.addEventListener("change", async () => {
    if (!(await attempt("choose the beep", () => api.call("sound.set_beep", { name })))) redraw();
  });
  play.addEventListener("click", () => {
    attempt(`play “${name}”`, () => api.fetch(`${pathOf(name)}/play`, { method: "POST" }));
  });
  remove.addEventListener("click", async () => {
    if (!(await confirmLoss(`Remove “${name}”? This cannot be undone.`, "Remove"))) return;
    await attempt(`remove “${name}”`, () => api.call("sound.remove", { name }));
  });
  return {
    element,
    /** @param {Sound} sound */
    show(sound) {
      setText(element, ".hint", describe(sound));
      element.classList.toggle("beep", sound.beep);
      radio.checked = sound.beep;
      remove.hidden = sound.builtin;
    },
  };
}

/**
 * Hands `take` the files that are dropped on a zone or chosen through it, one after another.
 * @param {HTMLElement} zone
 * @param {(file: File) => Promise<void>} take
 */
function acceptFiles(zone, take) {
  const picker = findAs(zone, "input", HTMLInputElement);
  /** @param {FileList | null | undefined} files */
  async function takeAll(files) {
    const copies = [...(files ?? [])];
    picker.value = ""; // so that the same file can be chosen again
    for (const file of copies) await take(file);
  }
  find(zone, "button").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => takeAll(picker.files));
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    takeAll(event.dataTransfer?.files);
  });
}

/** A file dragged in anywhere brings up the drop zones, and one that misses them is not opened. */
function guideDrags() {
  window.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    const overZone = event.target instanceof Element && event.target.closest(".drop");
    event.dataTransfer.dropEffect = overZone ? "copy" : "none";
    if (location.hash !== "#/alert-sounds") location.replace("#/alert-sounds");
  });
  window.addEventListener("drop", (event) => event.preventDefault());
}

/**
 * @param {Api} api
 * @param {File} file
 * @param {Sound[]} stored
 */
async function store(api, file, stored) {
  const name = nameFor(file);
  const taken = stored.some((sound) => sound.name === name && !sound.builtin);
  if (taken && !(await confirmLoss(`Replace the stored sound “${name}”?`, "Replace"))) return;
  await attempt(`store “${file.name}”`, async () => {
    tell(`Storing “${name}”…`);
    await api.fetch(pathOf(name), { method: "PUT", body: file });
    tell(`Stored “${name}”.`);
  });
}

/**
 * @param {Api} api
 * @param {Feed} feed
 */
export function startAlertSounds(api, feed) {
  const root = find(document, "#alert-sounds");
  /** @type {Sound[]} */
  let stored = [];
  /** @type {Rows<Sound, ReturnType<typeof soundRow>>} */
  const rows = new Rows(
    find(root, ".sounds"),
    ({ name }) => name,
    ({ name }) => soundRow(api, name, () => rows.show(stored)),
  );
  feed.on("sounds", (sounds) => {
    stored = sounds;
    rows.show(sounds);
    find(root, ".none-stored").hidden = sounds.some(({ builtin }) => !builtin);
  });

  guideDrags();
  acceptFiles(find(root, ".store"), (file) => store(api, file, stored));
  acceptFiles(find(root, ".once"), async (file) => {
    tell(`Playing “${file.name}”. It can be stopped in Channels.`);
    await attempt(`play “${file.name}”`, () => api.play(file, { name: file.name }));
  });
}
