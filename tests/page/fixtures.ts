// Shared fixtures for the page's tests: the served site, the command line, and locators for parts of the page.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import AxeBuilder from "@axe-core/playwright";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { serve } from "../../scripts/browser.ts";
import { commandLine, root, site } from "../../scripts/shell.ts";

export { expect };

/** `site` is the page's address, with a path prefix. A console error or a request to another host fails a test. */
export const test = base.extend<{ watch: undefined }, { site: string }>({
  site: [
    // eslint-disable-next-line no-empty-pattern
    async ({}, use) => {
      const { server, url } = await serve(site, "/some/course/", 0);
      await use(url);
      server.closeAllConnections();
      server.close();
    },
    { scope: "worker" },
  ],
  watch: [
    async ({ page }, use) => {
      const errors: string[] = [];
      page.on("pageerror", (error) => errors.push(error.message));
      page.on("console", (line) => line.type() === "error" && errors.push(line.text()));
      page.on("request", (sent) => /^(blob:|data:|http:\/\/127\.0\.0\.1:)/.test(sent.url()) || errors.push(sent.url()));
      await use(undefined);
      expect(errors.filter((error) => !error.includes("ERR_INTERNET_DISCONNECTED"))).toEqual([]);
    },
    { auto: true },
  ],
});

export const example = (name: string) => readFileSync(join(root, "www", "examples", name), "utf8");
export const cli = (...words: string[]) =>
  execFileSync(commandLine("debug"), words, { cwd: root, encoding: "utf8", stdio: "pipe" });
export const fragment = (request: object, view = "") =>
  `#v1.${deflateSync(JSON.stringify({ request, view })).toString("base64url")}`;

export const result = (page: Page) => page.getByTestId("result");
export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
export const editor = (page: Page, name = "Model") => page.getByRole("textbox", { name, exact: true });
export const tab = (page: Page, name: string) => page.getByRole("tab", { name, exact: true }).click();
export const row = (page: Page, atom: string) => page.getByRole("row").filter({ hasText: atom });
export const network = (page: Page) => page.getByTestId("network");
/** A node or an edge of the picture. Its accessible name is the atom, a colon, and the atom's value. */
export const drawn = (page: Page, atom: string) => network(page).getByRole("button", { name: `${atom}:` });
export const atom = (page: Page, name: string) => row(page, name).getByRole("button", { name });
export const valueOf = (page: Page, name: string) => row(page, name).getByRole("cell").first();
export const ended = (page: Page, status: string | RegExp = /exact|converged/) =>
  expect(result(page)).toHaveAttribute("data-status", status);

/** The names of the panes, including the page itself, that scroll sideways. */
export const overflowing = (page: Page) =>
  page.evaluate(() =>
    [...document.querySelectorAll("html, .workspace, .output > [role=tabpanel], dialog")]
      .filter((pane) => pane.scrollWidth > pane.clientWidth)
      .map((pane) => pane.className || pane.tagName),
  );

/** Checks that axe finds nothing serious, and that nothing overflows. */
export async function expectAccessible(page: Page, view: string) {
  const { violations } = await new AxeBuilder({ page }).options({ preload: false }).analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect.soft(serious.map(({ id, nodes }) => `${view}: ${id} at ${nodes[0]?.html}`)).toEqual([]);
  expect.soft(await overflowing(page), view).toEqual([]);
}

export async function saved(page: Page, name: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, name).first().click()]);
  return readFileSync(await download.path(), "utf8");
}

export const report = async (page: Page) => JSON.parse(await saved(page, "Download JSON"));

export async function openExample(page: Page, title: string) {
  await button(page, "Examples").click();
  await button(page, title).click();
  await expect(page.getByRole("dialog")).toBeHidden();
  await ended(page);
}

/** A point that lies on a node or an edge. The middle of a curved edge's bounding box would miss the edge. */
export const pointOn = (page: Page, name: string) =>
  drawn(page, name).evaluate((group): [number, number] => {
    const shape = group.querySelector(".reach, .target") as SVGGeometryElement;
    const inner = shape instanceof SVGCircleElement && new DOMPoint(shape.cx.baseVal.value, shape.cy.baseVal.value);
    const point = inner || shape.getPointAtLength(shape.getTotalLength() * 0.3);
    const { x, y } = point.matrixTransform(shape.getScreenCTM() ?? {});
    return [x, y];
  });

export const clickEdge = async (page: Page, name: string) => page.mouse.click(...(await pointOn(page, name)));

export const file = (name: string, bytes: string) => ({
  name,
  mimeType: "text/plain",
  buffer: Buffer.from(bytes, "latin1"),
});

export async function chooseFiles(page: Page, opener: string, ...files: ReturnType<typeof file>[]) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, opener).click()]);
  await chooser.setFiles(files);
}

export const openFiles = (page: Page, ...files: ReturnType<typeof file>[]) => chooseFiles(page, "Open files", ...files);

/** Drops files, each a name and a text, on a box. */
export async function drop(page: Page, box: string, ...files: [string, string][]) {
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const [name, text] of files) transfer.items.add(new File([text], name));
    return transfer;
  }, files);
  await editor(page, box).dispatchEvent("drop", { dataTransfer });
}

/** The text of a box, with its line breaks. */
export const textOf = (page: Page, box = "Model") =>
  editor(page, box).evaluate((element) => {
    if (element instanceof HTMLTextAreaElement) return element.value;
    if (element.querySelector(".cm-placeholder")) return "";
    return [...element.querySelectorAll(".cm-line")].map((line) => line.textContent).join("\n");
  });

export const expectText = (page: Page, box: string, text: string) => expect.poll(() => textOf(page, box)).toBe(text);

/** Drags a slider's thumb with the mouse, through positions given as fractions of the slider's length. */
export async function drag(page: Page, slider: Locator, ...shares: number[]) {
  await slider.scrollIntoViewIfNeeded();
  const { x, y, width, height } = (await slider.boundingBox()) as DOMRect;
  for (const [index, share] of shares.entries()) {
    await page.mouse.move(x + 1 + share * (width - 2), y + height / 2, { steps: 4 });
    if (index === 0) await page.mouse.down();
    await page.waitForTimeout(120);
  }
  await page.mouse.up();
}

export async function rename(page: Page, name: string) {
  await button(page, "Rename").click();
  await page.keyboard.type(`${name}\n`);
  await expect(page.locator(".document h2")).toHaveText(name);
}

/** A small model with a hard formula, which evidence can contradict. */
export const IMPLIES = { model: "t = {1,...,2}\nP(t)\nQ(t)\n0.5 P(x)\nP(x) => Q(x).\n", queries: ["*"] };

/** A request that runs for minutes. */
export const ENDLESS = {
  model: example("transitive-smokers.mln"),
  domains: [[null, 8]],
  engine: "approx",
  tolerance: 0.0001,
};
