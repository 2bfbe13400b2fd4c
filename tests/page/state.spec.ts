// Tests that the page counts exactly what it shows and saves, marks stale results, and lets the user undo a mistake.

import { atom, button, editor, ended, example, expect, file, fragment, IMPLIES, openExample } from "./fixtures.ts";
import { openFiles, report, result, row, saved, tab, test, valueOf } from "./fixtures.ts";

test("a thousand people are shown, counted and saved", async ({ page, site }) => {
  await page.goto(site);
  await openExample(page, "A thousand people");
  await expect(editor(page)).toContainText("{1,...,1000}");
  expect((await report(page)).queries).toHaveLength(2000);
  expect(await saved(page, "Save")).toContain("{1,...,1000}");
});

test("a size and a star go into the text, and come back with the file", async ({ page, site }) => {
  await page.goto(site + fragment(IMPLIES));
  await page.getByLabel("Domain size").fill("5");
  await page.keyboard.press("Control+Enter");
  await expect(editor(page)).toContainText("t = {1,...,5}");
  await page.getByRole("switch", { name: "P" }).check();
  await expect(editor(page)).toContainText("*P(t)");
  const text = await saved(page, "Save");
  await openExample(page, "Coins");
  await openFiles(page, file("model.mln", text));
  await expect(page.getByRole("switch", { name: "P" })).toBeChecked();
  await ended(page, "exact");
  expect(Number((await report(page)).z.estimate)).toBe(32);
});

test("an invalid size gets a message, and is not replaced by another size", async ({ page, site }) => {
  await page.goto(site + fragment(IMPLIES));
  for (const wrong of ["2.5", "-1"]) {
    await page.getByLabel("Domain size").fill(wrong);
    await page.keyboard.press("Control+Enter");
    await ended(page, "error");
    await expect(page.getByRole("alert")).toContainText("whole number");
    await expect(page.getByLabel("Domain size")).toHaveValue(wrong);
  }
  await page.getByLabel("Domain size").fill("3");
  await page.keyboard.press("Enter");
  await ended(page);
  await expect(page.locator(".refusals li")).toHaveCount(0);
});

test("a setting that is not the default shows, resets, and stays through a paste", async ({ page, site }) => {
  await page.goto(site + fragment({ ...IMPLIES, domains: [[null, 7]], engine: "approx", tolerance: 0.5 }));
  await ended(page);
  await button(page, "Reset: tolerance 0.5").click();
  await expect(page.locator(".deviations")).toHaveText("Not the default:approx engine");
  await editor(page).fill("u = {1,...,3}\nR(u)\n1 R(x)");
  await button(page, "Reset: approx engine").click();
  await ended(page, "exact");
  expect((await report(page)).queries).toHaveLength(3);
});

test("the result, the sweep and the lesson are marked once the text changes, and survive a change of tab", async ({
  page,
  site,
}) => {
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  await button(page, "Plot").click();
  await expect(page.locator(".line")).toHaveAttribute("points", /^(\S+ ){20}\S+$/);
  await tab(page, "How it works");
  await tab(page, "Regions");
  await expect(result(page)).toContainText("step 1 of");
  await button(page, "Next").click();
  await tab(page, "Explore");
  await expect(page.locator(".line")).toBeVisible();
  await expect(result(page)).not.toContainText("Out of date");
  await tab(page, "How it works");
  await expect(result(page)).toContainText("Part 6 of 8, step 2");

  await editor(page).press("Control+End");
  await page.keyboard.type("1 Q(x)");
  for (const view of ["Results", "One world", "Explore", "How it works"]) {
    await tab(page, view);
    await expect(result(page)).toContainText("Out of date");
    await expect(page.locator(".dated:not(.stale)")).toHaveCount(0);
  }
  await button(page, "Count again").click();
  await expect(result(page)).not.toContainText("Out of date");
  await tab(page, "Explore");
  await expect(result(page)).toContainText("since this sweep was drawn");
});

test("impossible evidence names its line, and the table stays so that a click can undo it", async ({ page, site }) => {
  await page.goto(site + fragment({ ...IMPLIES, evidence: "P(1)\nQ(1)\n" }));
  await ended(page);
  await atom(page, "Q(1)").click();
  await expect(page.getByRole("alert")).toContainText(/Evidence line 2.*The evidence is impossible/);
  await expect(page.locator(".cm-lintRange-error")).toContainText("Q(1)");
  await expect(valueOf(page, "P(2)")).toHaveText("unknown");
  await atom(page, "Q(1)").click();
  await expect(valueOf(page, "Q(1)")).toHaveText("1");

  await page.goto(site + fragment({ ...IMPLIES, evidence: "P(1)\n!Q(1)\n" }));
  await ended(page, "error");
  await button(page, "Take back: P(1)").click();
  await expect(valueOf(page, "P(1)")).toHaveText("0");
});

test("a click finds evidence that has a comment, or that is written as evidence(atom, true)", async ({
  page,
  site,
}) => {
  await page.goto(site + fragment({ ...IMPLIES, evidence: "P( 1 ) // seen on Monday\n" }));
  await atom(page, "P(1)").click();
  await expect(editor(page, "Evidence")).toContainText("!P( 1 ) // seen on Monday");
  await page.goto(site + fragment({ model: "0.3::rain.\nevidence(rain, true).\nquery(rain)." }));
  await atom(page, "rain").click();
  await expect(editor(page)).toContainText("evidence(rain, false).");
  await expect(valueOf(page, "rain")).toHaveText("0");
});

test("Monty Hall's sliders keep their sum", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("monty-hall.pl") }, "explore"));
  await page.getByRole("slider", { name: "opens(2)" }).press("ArrowRight");
  await expect(editor(page)).toContainText("0.51::opens(2); 0.49::opens(3)");
  await ended(page);
  await expect(page.getByRole("slider")).toHaveCount(5);
});

test("the size slider keeps its scale under the mouse", async ({ page, site }) => {
  await page.goto(site + fragment({ ...IMPLIES, domains: [[null, 50]] }, "explore"));
  await ended(page);
  const slider = page.getByRole("slider", { name: "Size of t" });
  await expect(slider).toHaveValue("50");
  const { x, y, width, height } = (await slider.boundingBox()) as DOMRect;
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x, y + height / 2, { steps: 10 });
  await expect(editor(page)).toContainText("{1,...,1}");
  await page.mouse.move(x + width, y + height / 2, { steps: 10 });
  await page.mouse.up();
  await expect(editor(page)).toContainText("{1,...,100}");
  await button(page, "Undo").click();
  await expect(editor(page)).toContainText("{1,...,50}");
});

test("P(…) works as a query", async ({ page, site }) => {
  await page.goto(site);
  await editor(page, "Queries").fill("P(Smokes(Bob))");
  await button(page, "Run").click();
  await expect(page.getByRole("row")).toHaveCount(2);
  await expect(row(page, "Smokes(Bob)")).toContainText("0.646672");
});
