import assert from "node:assert/strict";

import { button, drag, reaches, slider, suite } from "./browser.mjs";
import { assertNear, eventually, RATE, steadyFile } from "./daemon.mjs";

async function dropFile(zone, name, bytes) {
  const dataTransfer = await zone.page().evaluateHandle(
    ([fileName, values]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(values)], fileName));
      return transfer;
    },
    [name, [...bytes]],
  );
  await zone.dispatchEvent("drop", { dataTransfer });
}

/** Runs the clock until a sound has come and gone. */
async function hearOneSound(daemon) {
  await eventually(async () => assert.equal((await daemon.channels()).length, 1));
  await eventually(async () => {
    await daemon.advance();
    assert.deepEqual(await daemon.channels(), []);
  });
}

const framesAt = (recording, level) => recording.filter(([left]) => left === level).length;
const zone = (page, name) => page.getByRole("button", { name });

suite("Subpanels", (test) => {
  test("Sound Out changes the format and the device", async ({ daemon, open }) => {
    const page = await open("sound-out");
    const [rate, size] = [page.getByLabel("Rate"), page.getByLabel("Size")];
    await reaches(rate, RATE);
    await rate.selectOption("44.1 kHz");
    await eventually(async () => assert.equal((await daemon.call("status")).device.rate, 44100));
    await daemon.call("info.set", { selector: "ssiz", value: 16 });
    await reaches(size, 16);

    const { devices } = await daemon.call("device.list");
    const { icon } = devices.find(({ device }) => device === "asc");
    const name = /^asc /;
    assert.equal(await zone(page, name).locator("path").getAttribute("d"), icon);
    await zone(page, name).click();
    await page.getByRole("button", { name, pressed: true }).waitFor();
    await reaches(size, 8);
    assert.deepEqual(await rate.locator("option").allTextContents(), ["22.255 kHz"]);
  });

  test("a missing device is explained", async ({ daemon, open }) => {
    const page = await open();
    await daemon.stop();
    await daemon.start("--device", `pipe:${daemon.folder}/nobody-reads`, "--clock", "real");
    await page.getByRole("status").getByText("The device is not available").waitFor();
  });

  test("Channels shows who plays, and controls each alone", async ({ daemon, open }) => {
    const page = await open("channels");
    await page.getByText("Nothing is playing").waitFor();
    await daemon.call("hello", { protocol: 1, name: "kitchen" });
    await daemon.hum(0.25, { name: "Radio" });
    await daemon.hum(0.25, { name: "Rain", volume: 0.5 });
    await daemon.advance();
    const radio = page.locator(".channel", { hasText: "Radio" });
    await radio.getByText("Music · kitchen · 127.0.0.1").waitFor();
    const [{ chain }] = await daemon.channels();
    await eventually(async () => {
      assert.deepEqual(await radio.locator(".chain code").allTextContents(), chain);
    });
    const frameWhen = async (check) => {
      await eventually(async () => check((await daemon.channels())[0]));
      return daemon.advance();
    };

    await drag(slider(page, "Radio volume"), 100, 50);
    const lowered = await frameWhen(({ volume }) => assertNear(volume, [0.125, 0.125]));
    await button(page, "Pause Radio").click();
    const paused = await frameWhen(({ state }) => assert.equal(state, "paused"));
    await button(page, "Resume Radio").click();
    const resumed = await frameWhen(({ state }) => assert.notEqual(state, "paused"));
    await button(page, "Stop Radio").click();
    await eventually(async () => {
      await daemon.advance();
      assert.equal((await daemon.channels())[0].state, "idle");
    });
    const stopped = await daemon.advance();

    const recording = await daemon.recording();
    const levels = [lowered, paused, resumed, stopped].map((frame) => recording[frame][0]);
    assertNear(levels, [0.15625, 0.125, 0.15625, 0.125]);
  });

  test("a looping sound's time begins again", async ({ daemon, open }) => {
    await daemon.store("round", 0.25, 3 * RATE);
    await daemon.call("channel.open");
    await daemon.call("channel.play", { sound: "round", loop: true });
    await daemon.advance(4.2 * RATE);
    const page = await open("channels");
    await page.getByText("0:01 of 0:03").waitFor();
  });

  test("a dropped file is stored, played, made the beep and removed", async ({ daemon, open }) => {
    const page = await open("alert-sounds");
    const stored = async () => (await daemon.call("sound.list")).sounds.filter((s) => !s.builtin);
    await page.getByText("You have stored none").waitFor();
    await dropFile(zone(page, "Store a sound"), "Tür #1 (50%).au", steadyFile(0.25, 1000));
    await button(page, "Play Tür #1 (50%)").click();
    await hearOneSound(daemon);
    await page.getByRole("radio", { name: "Use Tür #1 (50%) as the beep" }).check();
    await eventually(async () => assert.equal((await stored())[0].beep, true));

    await button(page, "Remove Tür #1 (50%)").click();
    await button(page, "Cancel").click();
    await button(page, "Remove Tür #1 (50%)").click();
    assert.equal((await stored()).length, 1);
    await button(page, "Remove").click();
    await page.getByText("You have stored none").waitFor();
    assert.deepEqual(await stored(), []);
    assert.equal(framesAt(await daemon.recording(), 0.25), 1000);
  });

  test("a file is played once, and a bad one says why not", async ({ daemon, open }) => {
    const page = await open("alert-sounds");
    await dropFile(zone(page, "Play it once"), "ding.au", steadyFile(0.375, 2000));
    await hearOneSound(daemon);
    await dropFile(zone(page, "Store a sound"), "notes.txt", Buffer.from("no sound ".repeat(50)));
    await page.getByText(/Could not store “notes.txt”: .*sound/).waitFor();
    assert.equal(await page.getByRole("radio").count(), 1);
    assert.equal(framesAt(await daemon.recording(), 0.375), 2000);
  });

  test("a stored sound is replaced only with consent", async ({ daemon, open }) => {
    await daemon.store("ding", 0.5, 100);
    const page = await open("alert-sounds");
    const size = async () => (await daemon.call("sound.get", { name: "ding" })).data.length;
    const before = await size();
    for (const answer of ["Cancel", "Replace"]) {
      const chooser = page.waitForEvent("filechooser");
      await zone(page, "Store a sound").click();
      const file = { name: "ding.au", mimeType: "audio/basic", buffer: steadyFile(0.5, 200) };
      await (await chooser).setFiles(file);
      assert.equal(await size(), before);
      await button(page, answer).click();
    }
    await eventually(async () => assert.ok((await size()) > before));
  });
});
