import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";

import { assertAccessible, button, drag, dragWithoutRelease, LAN_NAME } from "./browser.mjs";
import { reaches, slider, suite, turnTo } from "./browser.mjs";
import { assertNear, eventually } from "./daemon.mjs";

const TOKENS = {
  "token-file": "full-0123456789abcdef",
  "play-token-file": "play-0123456789abcdef",
};

function tokenFlags(folder) {
  const files = Object.entries(TOKENS).flatMap(([flag, token]) => {
    fs.writeFileSync(path.join(folder, flag), `${token}\n`, { mode: 0o600 });
    return [`--${flag}`, path.join(folder, flag)];
  });
  return [...files, "--http-host", LAN_NAME];
}

/** A headless tab is never hidden, so the page is only told that it is. */
function setHidden(page, hidden) {
  return page.evaluate((value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, hidden);
}

const outage = (page) => page.getByRole("alert").getByText("The daemon is not answering");

suite("Connection", (test) => {
  test("two tabs and another client stay in step", async ({ daemon, open }) => {
    const tabs = [await open(), await open()];
    await drag(slider(tabs[1], "Speaker volume"), 100, 40);
    await reaches(slider(tabs[0], "Speaker volume"), 40);

    await daemon.call("port.set", { port: "speaker", volume: 0.216 });
    await daemon.call("port.set", { port: "speaker", side: "left", mute: true });
    for (const tab of tabs) {
      await reaches(slider(tab, "Speaker volume"), 60);
      await tab.getByRole("group", { name: "Speaker" }).locator(":indeterminate").waitFor();
    }
  });

  test("a slider in the hand is not moved, and has the last word", async ({ daemon, open }) => {
    const page = await open();
    const speaker = slider(page, "Speaker volume");
    const speakerHas = (gain) =>
      eventually(async () => assertNear((await daemon.port("speaker")).volume, [gain, gain]));
    await page.clock.install();
    await dragWithoutRelease(speaker, 100, 50);
    await speakerHas(0.125);

    await daemon.call("port.set", { port: "speaker", volume: 0.001 });
    await daemon.call("port.set", { port: "headphone", volume: 0.001 });
    await reaches(slider(page, "Headphones volume"), 10);
    await page.clock.runFor(2000);
    assert.equal(await speaker.inputValue(), "50");

    await page.mouse.up();
    await speakerHas(0.125);
    await daemon.call("port.set", { port: "speaker", volume: 0.027 });
    await reaches(speaker, 30);
  });

  test("says that the daemon is gone, and finds it again", async ({ daemon, open }) => {
    const page = await open();
    await daemon.stop();
    await outage(page).waitFor();
    await assertAccessible(page);

    await daemon.start();
    await daemon.call("port.set", { port: "speaker", volume: 0.343 });
    await outage(page).waitFor({ state: "detached" });
    await reaches(slider(page, "Speaker volume"), 70);
  });

  test("notices a daemon that only falls silent", async ({ daemon, context, open }) => {
    await context.clock.install();
    const page = await open();
    daemon.signal("SIGSTOP");
    await eventually(async () => {
      await page.clock.runFor(5000);
      assert.equal(await outage(page).count(), 1);
    });
    daemon.signal("SIGCONT");
    await outage(page).waitFor({ state: "detached" });
  });

  test("behind a proxy that changes Host, says so and keeps the token", async (scene) => {
    const page = await scene.open();
    await page.evaluate(() => localStorage.setItem("sndmgr.token", "kept"));
    await page.route("**/api/rpc", async (route) => {
      const headers = { origin: `http://${LAN_NAME}` };
      await route.fulfill({ response: await route.fetch({ headers }) });
    });
    await page.reload();
    await page.getByRole("alert").getByText("must pass the Host header on").waitFor();
    assert.equal(await page.evaluate(() => localStorage.getItem("sndmgr.token")), "kept");

    await page.unrouteAll({ behavior: "wait" });
    await slider(page, "Speaker volume").waitFor();
  });

  test("streams only what is on show", async ({ daemon, context, open }) => {
    const streams = new Set();
    context.on("request", (request) => request.url().includes("/events") && streams.add(request));
    context.on("requestfailed", (request) => streams.delete(request));
    const streamsHaveMeters = (expected) =>
      eventually(() => assert.deepEqual([...streams].map((s) => /meters/.test(s.url())), expected));

    const page = await open();
    await streamsHaveMeters([true]);
    await turnTo(page, "Alert Sounds");
    await streamsHaveMeters([false]);
    await setHidden(page, true);
    await streamsHaveMeters([]);

    await daemon.store("while away");
    await setHidden(page, false);
    await button(page, "Play while away").waitFor();
  });

  test("asks for the token once, over HTTP", { flags: tokenFlags }, async ({ context, open }) => {
    const urls = [];
    context.on("request", (request) => urls.push(request.url()));
    const page = await open("volumes", LAN_NAME);
    assert.equal(await page.evaluate(() => window.isSecureContext), false);
    const offer = async (token) => {
      await page.getByLabel("Token").fill(token);
      await page.keyboard.press("Enter");
    };

    for (const [token, answer] of [
      ["“quoted”", "That is not a token"],
      ["wrong", "did not accept that token"],
      [TOKENS["play-token-file"], "play-only token"],
    ]) {
      await offer(token);
      await page.getByRole("alert").getByText(answer).waitFor();
    }
    await assertAccessible(page);
    await offer(` ${TOKENS["token-file"]} `);
    await slider(page, "Speaker volume").fill("50");

    const later = await open("volumes", LAN_NAME);
    await reaches(slider(later, "Speaker volume"), 50);
    const listening = later.waitForResponse(/listen\.wav/);
    await button(later, "Listen").click();
    assert.equal((await listening).status(), 200);
    assert.deepEqual(urls.filter((url) => url.includes(TOKENS["token-file"])), []);
  });
});
