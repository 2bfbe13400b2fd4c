// A short run in a stock Firefox. Playwright drives only its own build, so Puppeteer does, over WebDriver BiDi.

import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { launch, type Page } from "puppeteer-core";
import { findFirefox, NO_FIREFOX } from "../../scripts/firefox.ts";
import { say } from "../../scripts/shell.ts";
import { test as base, cli, example, expect, fragment } from "./fixtures.ts";

/** With no proxy and no names resolved, Firefox's own services reach nothing. The site is at a numeric address. */
const NO_OUTSIDE_HOSTS = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  // DNS over HTTPS: off by choice.
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
};
/** The value of `browser.download.folderList` that means `browser.download.dir`. */
const CHOSEN_FOLDER = 2;
const RESULT = '[data-testid="result"]';
/** Firefox's search by role and name does not enter the editor's shadow root. */
const EDITOR = 'body >>> [role="textbox"][aria-label="Model"]';

const test = base.extend<{ downloads: string; firefox: Page }>({
  // eslint-disable-next-line no-empty-pattern
  downloads: async ({}, use, info) => {
    mkdirSync(info.outputPath("downloads"));
    await use(info.outputPath("downloads"));
  },
  firefox: async ({ downloads }, use, info) => {
    const executablePath = findFirefox();
    if (!executablePath) say(NO_FIREFOX);
    info.skip(!executablePath, NO_FIREFOX);
    const saving = {
      "browser.download.folderList": CHOSEN_FOLDER,
      "browser.download.dir": downloads,
      "browser.download.alwaysOpenPanel": false,
    };
    // Puppeteer makes a fresh profile, and removes it at the end.
    const browser = await launch({
      browser: "firefox",
      executablePath,
      extraPrefsFirefox: { ...NO_OUTSIDE_HOSTS, ...saving },
      defaultViewport: info.project.use.viewport,
    });
    await use(await browser.newPage());
    await browser.close();
  },
});

const button = (name: string) => `::-p-aria([name="${name}"][role="button"])`;
const status = (page: Page) => page.$$eval(RESULT, ([result]) => result?.getAttribute("data-status") ?? "");

test("Firefox answers a first visit, a link and a typed model", async ({ firefox: page, site, downloads }) => {
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (line) => line.type() === "error" && faults.push(line.text()));

  await test.step("the first visit", async () => {
    await page.goto(site);
    await expect.poll(() => status(page)).toMatch(/exact|converged/);
    await expect.poll(() => page.evaluate(() => navigator.serviceWorker.controller?.state)).toBe("activated");
  });

  await test.step("a link gives the command line's bits", async () => {
    const model = example("transitive-smokers.mln");
    const flags = "--engine approx --seed 5 --domain 5 --query Smokes --json".split(" ");
    const { z, queries } = JSON.parse(cli("run", "www/examples/transitive-smokers.mln", ...flags));
    await page.goto("about:blank");
    await page.goto(site + fragment({ model, engine: "approx", seed: 5, domains: [[null, 5]], queries: ["Smokes"] }));
    await expect.poll(() => status(page)).toBe("converged");
    await page.click(button("Download JSON"));
    // The file appears before it is complete.
    const saved = () => readdirSync(downloads).map((file) => JSON.parse(readFileSync(join(downloads, file), "utf8")));
    await expect(() => expect(saved()).toHaveLength(1)).toPass();
    expect(saved()[0]).toMatchObject({ engine: "approx", z, queries });
  });

  await test.step("a typed model", async () => {
    await page.goto("about:blank");
    await page.goto(site + fragment({ model: "0.5::coin. query(coin)." }));
    await expect.poll(() => status(page)).toBe("exact");
    await page.click(EDITOR);
    const modifier = process.platform === "darwin" ? "Meta" : "Control";
    await page.keyboard.down(modifier);
    await page.keyboard.press("a");
    await page.keyboard.up(modifier);
    const model = "0.3::hail. 0.7::gale. storm :- hail, gale. query(storm).";
    await page.keyboard.type(model);
    await expect.poll(() => page.$eval(EDITOR, (editor) => editor.textContent)).toBe(model);
    await page.click(button("Run"));
    await expect.poll(() => page.$eval(RESULT, (result) => result.textContent)).toMatch(/storm.*0\.21/s);
    expect(await status(page)).toBe("exact");
  });

  expect(faults).toEqual([]);
});
