// Measures the built site in Chromium, from opening a link until its result is shown.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { type Browser, chromium, type Page } from "@playwright/test";
import { launchOptions, serve } from "../scripts/browser.ts";
import { commandLine, output, site } from "../scripts/shell.ts";
import { megabytesOf, type Timing } from "./native.ts";

interface Visit {
  status: string;
  seconds: number;
  /**
   * The main thread's longest task since the link was opened, in milliseconds. Under 50 ms is reported as 0.
   */
  longestTask: number;
}

export interface PageTiming extends Timing, Visit {
  /** The part of the memory that is Chromium's own code, which all its processes share. */
  sharedMegabytes: number;
}

/**
 * How long to wait before measuring. A browser that has just started, or just closed a tab, is still busy.
 */
const SETTLE_MS = 1000;

/** Returns the total gzipped size of the site's files whose names pass `isCounted`. */
export function gzippedBytes(isCounted: (name: string) => boolean = () => true): number {
  const entries = readdirSync(site, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && isCounted(entry.name));
  return files.reduce((sum, file) => sum + gzipSync(readFileSync(join(file.parentPath, file.name))).length, 0);
}

/**
 * Runs in the page. It sets the global `ending` to a promise of the `Visit`, which resolves after the run
 * ends.
 */
function watchRun(): void {
  const tasks = { longestTask: 0 };
  new PerformanceObserver((list) => {
    tasks.longestTask = Math.max(tasks.longestTask, ...list.getEntries().map((task) => task.duration));
  }).observe({ type: "longtask", buffered: true });
  const ending = new Promise((resolve) => {
    new MutationObserver(() => {
      const status = document.querySelector("[data-testid=result]")?.getAttribute("data-status");
      const seconds = performance.now() / 1000;
      // The picture may be drawn after the result, so this waits a second to count that task too.
      if (status && status !== "running") setTimeout(() => resolve({ status, seconds, ...tasks }), 1000);
    }).observe(document, { subtree: true, childList: true, attributeFilter: ["data-status"] });
  });
  Object.assign(globalThis, { ending });
}

/** Each measurement has a new browser, so nothing is cached. */
async function withBrowser<T>(measure: (page: Page, url: string, browser: Browser) => Promise<T>): Promise<T> {
  const { server, url } = await serve(site, "/", 0);
  const browser = await chromium.launch(launchOptions());
  const context = await browser.newContext();
  await context.addInitScript(`(${watchRun.toString()})()`);
  const measured = await measure(await context.newPage(), url, browser);
  await browser.close();
  server.close();
  return measured;
}

async function visit(page: Page, address: string): Promise<Visit> {
  await page.waitForTimeout(SETTLE_MS);
  await page.goto(address, { waitUntil: "commit" });
  return page.evaluate<Visit>("ending");
}

const link = (...args: string[]): string => output(commandLine("release"), "link", ...args, "--seed", "1");

/**
 * Runs a model in the page, and measures the time and the tab's memory. With no `args` it opens the page
 * without a link.
 */
export function inPage(args: string[], limit: number, query = ""): Promise<PageTiming> {
  const fragment = args.length > 0 ? link(...args, "--time-limit", String(limit)) : "";
  return withBrowser(async (page, url, browser) => {
    const timing = await visit(page, url + query + fragment);
    const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
    const tabs = processInfo.filter(({ type }) => type === "renderer");
    const [tab] = tabs
      .map(({ id }) => [megabytesOf(id), megabytesOf(id, "RssFile")] as const)
      .sort((a, b) => b[0] - a[0]);
    const [megabytes, sharedMegabytes] = tab ?? [0, 0];
    return { ...timing, megabytes, sharedMegabytes };
  });
}

/** Opens a link, closes its tab once the site is cached, and measures opening the link in a new tab. */
export function onSecondVisit(args: string[]): Promise<Visit> {
  const fragment = link(...args);
  return withBrowser(async (first, url) => {
    await visit(first, url + fragment);
    await first.waitForFunction(() => navigator.serviceWorker.controller);
    const second = await first.context().newPage();
    await first.close();
    return visit(second, url + fragment);
  });
}

/**
 * Runs in the page. It uses a control `steps` times, and returns the milliseconds from each use until its
 * result has been drawn. A slider is moved, and anything else is clicked.
 */
async function timeUses({ selector, steps }: { selector: string; steps: number }): Promise<number[]> {
  const times: number[] = [];
  for (let step = 1; step <= steps; step++) {
    const control = document.querySelector<HTMLElement>(selector);
    if (!control) throw new Error(`The page has no ${selector}.`);
    const began = performance.now();
    await new Promise<void>((resolve) => {
      const observer = new MutationObserver(() => {
        if (document.querySelector("[data-testid=result]")?.getAttribute("data-status") === "running") return;
        observer.disconnect();
        resolve();
      });
      observer.observe(document, { subtree: true, attributeFilter: ["data-status"] });
      if (!(control instanceof HTMLInputElement)) return control.click();
      control.value = String(0.2 + step / 100);
      control.dispatchEvent(new Event("input", { bubbles: true }));
    });
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times;
}

export function sliderMilliseconds(args: string[], steps: number): Promise<number[]> {
  const fragment = link(...args);
  return withBrowser(async (page, url) => {
    await visit(page, url + fragment);
    await page.getByRole("tab", { name: "Explore" }).click();
    await page.getByRole("slider", { name: "Weight" }).first().waitFor();
    await page.waitForTimeout(SETTLE_MS);
    return page.evaluate(timeUses, { selector: "input[aria-label^=Weight]", steps });
  });
}

/** Clicks the first atom of the results again and again, which observes it as true, as false, and not at all. */
export function clickMilliseconds(args: string[], steps: number): Promise<number[]> {
  const fragment = link(...args);
  return withBrowser(async (page, url) => {
    await visit(page, url + fragment);
    return page.evaluate(timeUses, { selector: "[data-testid=result] tbody th button", steps });
  });
}
