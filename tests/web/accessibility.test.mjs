import assert from "node:assert/strict";

import { assertAccessible, assertFits, button, DESKTOP, PHONE, suite, turnTo } from "./browser.mjs";

const MARKUP = "<img src=x onerror=alert(1)>&amp;";
const LONG_WORD = "W".repeat(60);

/** Something that each subpanel shows once it is filled. */
const LANDMARKS = {
  Volumes: ".port",
  "Sound Out": ".device",
  Channels: ".chain li",
  "Alert Sounds": ".sound",
};

suite("Accessibility", (test) => {
  for (const [name, screen] of Object.entries({ phone: PHONE, desktop: DESKTOP })) {
    test(`every subpanel on a ${name}, light and dark`, { screen }, async ({ daemon, open }) => {
      await daemon.hum(0.5, { name: LONG_WORD });
      await daemon.store(LONG_WORD);
      await daemon.call("port.set", { port: "speaker", mute: true });
      await daemon.advance();
      const page = await open();
      for (const [subpanel, landmark] of Object.entries(LANDMARKS)) {
        await turnTo(page, subpanel);
        await page.locator(landmark).first().waitFor();
        await assertFits(page);
        for (const colorScheme of ["light", "dark"]) {
          await page.emulateMedia({ colorScheme });
          await assertAccessible(page);
        }
      }
      await button(page, "Remove hum").click();
      await assertAccessible(page);
    });
  }

  test("arrow keys turn the tabs, and the address follows", async ({ open }) => {
    const page = await open();
    await page.keyboard.press("Tab");
    for (const [key, name] of [
      ["ArrowLeft", "Alert Sounds"],
      ["ArrowRight", "Volumes"],
      ["End", "Alert Sounds"],
      ["ArrowLeft", "Channels"],
    ]) {
      await page.keyboard.press(key);
      await page.getByRole("tabpanel", { name }).waitFor();
    }
    await page.reload();
    await page.getByText("Nothing is playing").waitFor();
    await assertAccessible(page);
  });

  test("names from clients stay text", async ({ daemon, open }) => {
    await daemon.call("hello", { protocol: 1, name: MARKUP });
    await daemon.hum(0.5, { name: MARKUP });
    await daemon.store(MARKUP);
    const page = await open("channels");
    assert.equal(await page.locator(".channel h2").textContent(), MARKUP);
    assert.ok((await page.locator(".origin").textContent()).includes(MARKUP));
    await turnTo(page, "Alert Sounds");
    await button(page, `Remove ${MARKUP}`).click();
    await page.getByRole("dialog").getByText(MARKUP).waitFor();
    assert.equal(await page.locator("img").count(), 0);
  });
});
