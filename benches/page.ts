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

/** Runs in the page. The milliseconds from each move of the first weight's slider to its result. */
async function slide(steps: number): Promise<number[]> {
  const times: number[] = [];
  for (let step = 1; step <= steps; step++) {
    const slider = document.querySelector<HTMLInputElement>("input[aria-label^=Weight]");
    if (!slider) throw new Error("The model has no weight.");
    const began = performance.now();
    await new Promise<void>((resolve) => {
      const observer = new MutationObserver(() => {
        if (document.querySelector("[data-testid=result]")?.getAttribute("data-status") === "running") return;
        observer.disconnect();
        resolve();
      });
      observer.observe(document, { subtree: true, attributeFilter: ["data-status"] });
      slider.value = String(0.2 + step / 100);
      slider.dispatchEvent(new Event("input", { bubbles: true }));
    });
    times.push(performance.now() - began);
  }
  return times;
}

export async function sliderMilliseconds(words: string[], steps: number): Promise<number[]> {
  const link = output(commandLine("release"), "link", ...words, "--seed", "1");
  const { server, url } = await serve(site, "/", 0);
  const browser = await chromium.launch(launchOptions());
  const page = await browser.newPage();
  await page.goto(url + link);
  await page.locator("[data-testid=result][data-status=exact]").waitFor();
  await page.getByRole("tab", { name: "Explore" }).click();
  await page.getByRole("slider", { name: "Weight" }).first().waitFor();
  const times = await page.evaluate(slide, steps);
  await browser.close();
  server.close();
  return times;
}
