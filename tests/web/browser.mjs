// Tests that have a daemon of their own, and tabs of Chromium to open its panel in.

import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { after, before, describe, it } from "node:test";

import { Daemon, eventually, PATIENCE_MS, ROOT } from "./daemon.mjs";

const require = createRequire(path.join(ROOT, "web/package.json"));
const axe = require("axe-core");
const { chromium } = require("playwright-core");

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };
export const DESKTOP = { viewport: { width: 1100, height: 860 } };

/** A name for loopback that the browser does not trust, as it would not a LAN address. */
export const LAN_NAME = "sndmgr.test";

function findChromium() {
  const found = process.env.PATH.split(path.delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));
  return process.env.CHROMIUM ?? found ?? assert.fail("install chromium, or name it in CHROMIUM");
}

export function launch() {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-proxy-server",
      `--host-resolver-rules=MAP ${LAN_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
    ],
  });
}

/** Fails the test on an exception in the page, a breach of its policy or a foreign request. */
function watch(context, daemon, faults) {
  context.on("weberror", (error) => faults.push(error.error().stack));
  context.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) faults.push(message.text());
  });
  context.on("request", (request) => {
    if (new URL(request.url()).port !== daemon.http.split(":")[1]) faults.push(request.url());
  });
}

async function run(browser, { flags = () => [], screen = DESKTOP }, body) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "sndmgr-panel-"));
  const daemon = new Daemon(folder, flags(folder));
  const context = await browser.newContext({ ...screen, reducedMotion: "reduce" });
  const faults = [];
  context.setDefaultTimeout(PATIENCE_MS);
  watch(context, daemon, faults);

  async function open(subpanel = "volumes", host = "127.0.0.1") {
    const page = await context.newPage();
    await page.goto(`http://${host}:${daemon.http.split(":")[1]}/#/${subpanel}`);
    await page.locator("#summary[data-state]:not([data-state=gone])").waitFor();
    return page;
  }

  try {
    await daemon.start();
    await body({ daemon, context, open });
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
    await daemon.stop();
    fs.rmSync(folder, { recursive: true });
  }
}

/** Calls `define` with `test(name, [options], body)`. The tests share one browser. */
export function suite(title, define) {
  describe(title, () => {
    let browser;
    before(async () => (browser = await launch()));
    after(() => browser.close());
    define((name, ...rest) => {
      const body = rest.pop();
      it(name, () => run(browser, rest[0] ?? {}, body));
    });
  });
}

export const slider = (page, name) => page.getByRole("slider", { name, exact: true });
export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const turnTo = (page, name) => page.getByRole("tab", { name }).click();

export function reaches(input, value) {
  return eventually(async () => assert.equal(await input.inputValue(), String(value)));
}

/** Where a slider's drawn scale has that percentage of its length. */
export async function pointOn(input, percent) {
  const rail = await input.evaluate((element) => {
    return element.nextElementSibling.getBoundingClientRect().toJSON();
  });
  const along = percent / 100;
  return { x: rail.left + rail.width * along, y: rail.bottom - rail.height * along };
}

/** Takes hold of a slider at one percentage, moves to another, and keeps holding. */
export async function dragWithoutRelease(input, from, to) {
  const { mouse } = input.page();
  const [start, end] = [await pointOn(input, from), await pointOn(input, to)];
  await mouse.move(start.x, start.y);
  await mouse.down();
  await mouse.move(end.x, end.y, { steps: 5 });
}

export async function drag(input, from, to) {
  await dragWithoutRelease(input, from, to);
  await input.page().mouse.up();
}

export async function assertAccessible(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
  const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
  assert.deepEqual(found, []);
}

export async function assertFits(page) {
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  assert.equal(width, page.viewportSize().width);
}
