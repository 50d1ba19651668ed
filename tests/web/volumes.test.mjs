import assert from "node:assert/strict";

import { button, drag, PHONE, pointOn, reaches, slider, suite } from "./browser.mjs";
import { assertNear, eventually, RATE } from "./daemon.mjs";

/** Waits for a port to have that volume, and gives a frame that was played at it. */
async function frameAt(daemon, port, volume) {
  await eventually(async () => assertNear((await daemon.port(port)).volume, volume));
  return daemon.advance();
}

async function swipe(page, points) {
  const screen = await page.context().newCDPSession(page);
  for (const point of points) {
    const type = point === points[0] ? "touchStart" : "touchMove";
    await screen.send("Input.dispatchTouchEvent", { type, touchPoints: [point] });
  }
  await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
}

/** Keeps the first samples of each block that the page plays in `window.heard`. */
function tapAudio() {
  const { start } = AudioBufferSourceNode.prototype;
  window.heard = [];
  AudioBufferSourceNode.prototype.start = function (when) {
    window.heard.push([0, 1].map((side) => this.buffer.getChannelData(side)[0]));
    start.call(this, when);
  };
}

suite("Volumes", (test) => {
  test("sliders, mute and reset are heard in the recording", async ({ daemon, open }) => {
    await daemon.hum(0.5);
    const page = await open();
    const mute = page.getByRole("checkbox", { name: "Mute Speaker" });
    const frameWhenMuted = async (muted) => {
      await eventually(async () => assert.equal((await daemon.port("speaker")).mute, muted));
      return daemon.advance();
    };

    await drag(slider(page, "Speaker volume"), 100, 80);
    const lowered = await frameAt(daemon, "speaker", [0.512, 0.512]);
    const spoken = await slider(page, "Speaker volume").getAttribute("aria-valuetext");
    assert.equal(spoken, "80%, −5.8 dB");
    await drag(slider(page, "Headphones volume"), 100, 20);
    const headphonesLowered = await frameAt(daemon, "headphone", [0.008, 0.008]);
    await slider(page, "Speaker balance").fill("50");
    const panned = await frameAt(daemon, "speaker", [0.064, 0.512]);
    await drag(slider(page, "Hardware volume"), 100, 50);
    const halved = await frameAt(daemon, "hardware", [0.125, 0.125]);
    await mute.check();
    const muted = await frameWhenMuted(true);
    await mute.uncheck();
    const unmuted = await frameWhenMuted(false);
    await button(page, "Reset").click();
    const reset = await frameAt(daemon, "speaker", [1, 1]);
    await reaches(slider(page, "Speaker volume"), 100);
    await reaches(slider(page, "Speaker balance"), 0);

    const recording = await daemon.recording();
    assertNear(recording[lowered], [0.256, 0.256]);
    assertNear(recording[headphonesLowered], [0.256, 0.256]);
    assertNear(recording[panned], [0.032, 0.256]);
    assertNear(recording[halved], [0.004, 0.032]);
    assertNear(recording[muted], [0, 0], 0);
    assertNear(recording[unmuted], [0.004, 0.032]);
    assertNear(recording[reset], [0.5, 0.5], 0);
  });

  test("a thumb drags a slider", { screen: PHONE }, async ({ daemon, open }) => {
    const page = await open();
    const speaker = slider(page, "Speaker volume");
    await swipe(page, await Promise.all([100, 90, 70, 50].map((at) => pointOn(speaker, at))));
    await frameAt(daemon, "speaker", [0.125, 0.125]);
    const { x, y } = await pointOn(speaker, 20);
    await page.touchscreen.tap(x, y);
    await frameAt(daemon, "speaker", [0.008, 0.008]);
  });

  test("a thumb that scrolls moves no slider", { screen: PHONE }, async ({ daemon, open }) => {
    await daemon.call("port.set", { port: "speaker", volume: 0.001 });
    const page = await open();
    await page.setViewportSize({ width: 360, height: 500 });
    const { x, y } = await pointOn(slider(page, "Speaker volume"), 90);
    await swipe(page, [0, 20, 40, 60, 80].map((up) => ({ x: x + up / 10, y: y - up })));
    await page.waitForFunction(() => window.scrollY > 0);

    await slider(page, "Headphones volume").fill("50");
    await frameAt(daemon, "headphone", [0.125, 0.125]);
    assertNear((await daemon.port("speaker")).volume, [0.001, 0.001]);
    assert.equal(await slider(page, "Speaker volume").inputValue(), "10");
  });

  test("keys move a slider, and balance outlasts silence", async ({ daemon, open }) => {
    await daemon.call("port.set", { port: "hardware", volume: [1, 0.125] });
    const page = await open();
    for (const key of ["Tab", "Tab", "Home"]) await page.keyboard.press(key);
    await frameAt(daemon, "hardware", [0, 0]);
    for (const key of ["End", "PageDown", "ArrowDown", "ArrowUp"]) await page.keyboard.press(key);
    await frameAt(daemon, "hardware", [0.729, 0.729 * 0.125]);
  });

  test("each test sound comes from its own side", async ({ daemon, open }) => {
    const page = await open();
    const ends = [];
    for (const name of ["Test Left", "Test Right"]) {
      await button(page, name).click();
      await eventually(async () => assert.equal((await daemon.channels()).length, 1));
      await eventually(async () => {
        await daemon.advance(RATE / 10);
        assert.deepEqual(await daemon.channels(), []);
      });
      ends.push(await daemon.advance());
    }
    const recording = await daemon.recording();
    const sounding = (frames) => [0, 1].map((side) => frames.some((frame) => frame[side] > 0.2));
    assert.deepEqual(sounding(recording.slice(0, ends[0])), [true, false]);
    assert.deepEqual(sounding(recording.slice(ends[0])), [false, true]);
  });

  test("meters show each side's level, and mark clipping", async ({ daemon, open }) => {
    const channel = await daemon.hum(0.512, { volume: [1, 0.125] });
    const speaker = (await open()).getByRole("group", { name: "Speaker" });
    const clipMark = speaker.getByRole("img", { name: "Clipped" });
    await eventually(async () => {
      await daemon.advance(RATE / 20);
      const lit = await speaker.locator(".lane").evaluateAll((lanes) => {
        return lanes.map((lane) => parseFloat(lane.style.getPropertyValue("--at")));
      });
      assertNear(lit, [80, 40], 0.2);
    });
    assert.equal(await clipMark.count(), 0);

    await daemon.call("info.set", { selector: "volu", channel, value: 4 });
    await eventually(async () => {
      await daemon.advance(RATE / 20);
      assert.equal(await clipMark.count(), 1);
    });
  });

  test("Listen plays the headphone port, and lets go of it", async ({ daemon, context, open }) => {
    await context.addInitScript(tapAudio);
    await daemon.call("port.set", { port: "speaker", mute: true });
    await daemon.call("port.set", { port: "headphone", volume: [0.5, 0.25] });
    await daemon.hum(0.5);
    const page = await open();
    await page.getByRole("group", { name: "Headphones" }).getByText("Listen-only").waitFor();

    await button(page, "Listen").click();
    await eventually(async () => {
      await daemon.advance(RATE / 20);
      assertNear(await page.evaluate(() => window.heard.at(-1)), [0.25, 0.125]);
    });
    const released = page.waitForEvent("requestfailed", (request) => /listen/.test(request.url()));
    await button(page, "Listen").click();
    await released;
    await page.getByRole("button", { name: "Listen", pressed: false }).waitFor();
    assert.equal(await page.locator(".notice").count(), 0);
  });
});
