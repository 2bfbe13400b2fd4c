// Measures the built site in Chromium, from opening a link to its result.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { chromium } from "@playwright/test";
import { launchOptions, serve } from "../scripts/browser.ts";
import { commandLine, output, site } from "../scripts/shell.ts";
import { megabytesOf, type Timing } from "./native.ts";

export interface PageTiming extends Timing {
  status: string;
  /** The part of the memory that is Chromium's own code, which all its processes share. */
  sharedMegabytes: number;
  /** The longest that the main thread was busy after the page's first drawing. Under 50 ms is reported as 0. */
  longestTask: number;
}

export function gzippedBytes(): number {
  const files = readdirSync(site, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.reduce((sum, file) => sum + gzipSync(readFileSync(join(file.parentPath, file.name))).length, 0);
}

/** Runs in the page. */
function watch(): void {
  const times = { drawn: Infinity, longestTask: 0 };
  new PerformanceObserver((tasks) => {
    const later = tasks.getEntries().filter((task) => task.startTime > times.drawn);
    times.longestTask = Math.max(times.longestTask, ...later.map((task) => task.duration));
  }).observe({ type: "longtask" });
  const ending = new Promise((resolve) => {
    new MutationObserver(() => {
      const status = document.querySelector("[data-testid=result]")?.getAttribute("data-status");
      if (status && times.drawn === Infinity)
        requestAnimationFrame(() => (times.drawn = Math.min(times.drawn, performance.now())));
      const seconds = performance.now() / 1000;
      if (status && status !== "running") setTimeout(() => resolve({ status, seconds, ...times }), 200);
    }).observe(document, { subtree: true, childList: true, attributeFilter: ["data-status"] });
  });
  Object.assign(globalThis, { ending });
}

/** Each measurement has a new browser, so nothing is cached. Without arguments it opens the bare address. */
export async function inPage(words: string[], limit: number, query = ""): Promise<PageTiming> {
  const link =
    words.length > 0
      ? output(commandLine("release"), "link", ...words, "--seed", "1", "--time-limit", String(limit))
      : "";
  const { server, url } = await serve(site, "/", 0);
  const browser = await chromium.launch(launchOptions());
  const page = await browser.newPage();
  await page.addInitScript(`(${watch.toString()})()`);
  // A browser that has only just started is still busy with itself.
  await page.waitForTimeout(1000);
  await page.goto(url + query + link, { waitUntil: "commit" });
  const timing = await page.evaluate<Omit<PageTiming, "megabytes" | "sharedMegabytes">>("ending");
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const tabs = processInfo.filter(({ type }) => type === "renderer");
  const [tab] = tabs
    .map(({ id }) => [megabytesOf(id), megabytesOf(id, "RssFile")] as const)
    .sort((a, b) => b[0] - a[0]);
  const [megabytes, sharedMegabytes] = tab ?? [0, 0];
  await browser.close();
  server.close();
  return { ...timing, megabytes, sharedMegabytes };
}
