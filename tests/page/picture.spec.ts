// Tests of the picture of the domain, and of the arrows that mark changed probabilities.

import type { Page } from "@playwright/test";
import { atom, button, clickEdge, drawn, editor, ended, example, expect, fragment } from "./fixtures.ts";
import { network, openExample, pointOn, result, row, saved, tab, test, valueOf } from "./fixtures.ts";

const places = (page: Page) =>
  network(page)
    .locator(".name")
    .evaluateAll((names) => names.map((name) => ["x", "y"].map((axis) => name.getAttribute(axis))));

test("a first visit shows named people, a click changes their probabilities, and Undo restores them", async ({
  page,
  site,
}) => {
  await page.goto(site);
  await ended(page);
  await expect(network(page)).toBeInViewport({ ratio: 1 });
  await expect(drawn(page, "Smokes(Ann)").locator("rect")).toBeVisible();
  await expect(drawn(page, "Smokes(Eli)").locator("circle.inferred")).toHaveAttribute("fill-opacity", "0.39");
  const before = await places(page);

  await drawn(page, "Smokes(Dev)").click();
  await expect(drawn(page, "Smokes(Eli)")).toContainText("▲ from 0.37");
  await expect(row(page, "Smokes(Eli)")).toContainText(/0.75026.*up from 0.365944/);
  await expect(row(page, "Smokes(Ann)")).not.toContainText("from");
  await clickEdge(page, "Friends(Ann,Cleo)");
  await expect(editor(page, "Evidence")).toContainText("Friends(Ann,Cleo)");
  await ended(page);
  expect(await places(page)).toEqual(before);

  await button(page, "Undo").click();
  await expect(editor(page, "Evidence")).not.toContainText("Friends(Ann,Cleo)");
  await page.keyboard.press("Control+z");
  await expect(row(page, "Smokes(Eli)")).toContainText(/0.365944.*down from 0.75026/);
});

test("arrows mark what a new weight or text has changed, and do not mark sampling noise", async ({ page, site }) => {
  const model = "t = {A, B}\nP(t)\nQ(t)\n0 P(x)\n1 Q(x)\n1 Q(A) ^ Q(B)\n";
  await page.goto(site + fragment({ model, queries: ["*"], engine: "approx" }, "explore"));
  await ended(page);
  await page.getByRole("slider", { name: "Weight of P(x)" }).fill("2");
  await expect(row(page, "P(A)")).toContainText(/up from 0.(49|5)\d* \(not (exact|proven)\)/);
  await expect(row(page, "Q(A)")).not.toContainText("from");
  await editor(page).press("Control+End");
  await page.keyboard.type("-3 Q(A)");
  await page.keyboard.press("Control+Enter");
  await expect(row(page, "Q(A)")).toContainText("down from 0.8");
  await expect(row(page, "P(A)")).not.toContainText("from");
});

test("atoms that symmetry makes equal share a row, which can be expanded", async ({ page, site }) => {
  await page.goto(site);
  await button(page, "The paper's benchmark").click();
  await ended(page, "converged");
  await expect(row(page, "Smokes(")).toHaveCount(1);
  await row(page, "Smokes(1)").getByRole("button", { name: "and 5 more" }).click();
  await expect(row(page, "Smokes(")).toHaveCount(6);
  await atom(page, "Smokes(4)").click();
  await expect(editor(page, "Evidence")).toContainText("Smokes(4)");
});

test("a program's picture shows its graph if it has one, and otherwise its dependencies", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("network.pl") }));
  await expect(drawn(page, "cable(a,b)")).toHaveAccessibleName(/0.9 as written/);
  await drawn(page, "reaches(a,d)").click();
  await button(page, "Add to the queries").click();
  await expect(drawn(page, "cable(a,b)")).toHaveAccessibleName(/: 0.9[1-9]/);
  await openExample(page, "Burglar alarm");
  await expect(network(page)).toContainText("What depends on what");
  await drawn(page, "earthquake").press("Enter");
  await expect(valueOf(page, "burglary")).toHaveText(/^0.031/);
  await expect(drawn(page, "earthquake")).toBeFocused();
});

test("a thousand people are drawn with few SVG elements, and a person can be clicked", async ({ page, site }) => {
  const model = example("habits.mln")
    .replace(/\{Ann.*\}/, "{1,...,1000}")
    .replace(/^1\.5.*/m, "");
  const evidence = Array.from({ length: 999 }, (_, at) => `Friends(${at + 2},${1 + (at >> 1)})\n`).join("");
  await page.goto(site + fragment({ model, evidence, queries: ["Smokes"] }));
  await ended(page);
  const picture = network(page).getByRole("img", { name: "1,000 nodes" });
  expect(await picture.locator("*").count()).toBeLessThan(60);
  const { x, y } = await picture.locator(".dots.rim").evaluate((path: SVGPathElement) => {
    const [x, y] = String(path.getAttribute("d")).slice(1).split(/[,h]/).map(Number);
    const onScreen = new DOMPoint(x, y).matrixTransform(path.getScreenCTM() ?? {});
    return { x: onScreen.x, y: onScreen.y };
  });
  await page.mouse.click(x, y);
  await expect(network(page)).toContainText("Smokes(1): observed to be true");
  await expect(result(page)).toContainText("1 of 1,000 moved");
});

test("a picture that is saved before the next run says that it is out of date", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  expect(await saved(page, "Save SVG")).not.toContain("Out of date");
  await editor(page, "Evidence").fill("Smokes(Bob)");
  await expect(page.locator(".stale").first()).toBeVisible();
  expect(await saved(page, "Save SVG")).toContain("Out of date");
});

test("the picture saves as an SVG file that stands alone", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  await tab(page, "Results");
  await expect(drawn(page, "Smokes(Bob)")).toContainText("0.65");
  const svg = await saved(page, "Save SVG");
  const viewer = await page.context().newPage();
  await viewer.goto(`data:image/svg+xml,${encodeURIComponent(svg)}`);
  await expect(viewer.locator("text", { hasText: "Cleo" })).toBeVisible();
  await expect(viewer.locator("rect.seen.true").first()).toHaveCSS("fill", "rgb(180, 93, 0)");
});

for (const [title, name] of [
  ["Unreliable network", "cable(b,d)"],
  ["Friends and smokers", "Smokes(Cleo)"],
] as const) {
  test(`a redrawing between press and release does not swallow a click on ${name}`, async ({ page, site }) => {
    await page.goto(site);
    await openExample(page, title);
    await page.mouse.move(...(await pointOn(page, name)));
    await page.mouse.down();
    await page.keyboard.press("Enter");
    await expect(drawn(page, name)).toHaveAccessibleName(/observed to be true/);
    await ended(page);
    await page.mouse.up();
    await expect(drawn(page, name)).toHaveAccessibleName(/observed to be false/);
  });
}

test("a row stays under the pointer and keeps the focus while others split or change places", async ({
  page,
  site,
}) => {
  const model = "t = {A, B, C}\nP(t)\nQ(t)\nR(t)\n1 P(x) => Q(x)\n2 Q(x) => R(x)\n";
  await page.setViewportSize({ width: 1280, height: 720 });
  await page.goto(site + fragment({ model, queries: ["*"] }));
  await ended(page);
  const { x, y } = (await atom(page, "Q(A)").boundingBox()) ?? { x: 0, y: 0 };
  for (const value of ["true", "false"]) {
    await page.mouse.click(x + 10, y + 10);
    await expect(atom(page, "Q(A)")).toHaveText(`Q(A) ${value}`);
    await ended(page);
  }
  await page.getByRole("columnheader", { name: "Probability" }).getByRole("button").click();
  await atom(page, "Q(A)").focus();
  for (const text of ["Q(A)", "Q(A) true", "Q(A) false"]) {
    await page.keyboard.press("Enter");
    await expect(page.locator(".atom:focus")).toHaveText(text);
    await ended(page);
  }
});

test("a dependency is labelled 'not' only if every use of the cause is negated", async ({ page, site }) => {
  const model = "0.5::a. 0.5::b.\n0.7::c :- a, \\+b.\n0.2::c :- \\+a.\nquery(c).";
  await page.goto(site + fragment({ model }));
  await expect(network(page).locator(".shaft")).toHaveCount(2);
  await expect(network(page).getByText("not", { exact: true })).toHaveCount(1);
});
