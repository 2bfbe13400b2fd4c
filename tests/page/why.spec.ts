// Tests of "Why?" in the table of probabilities.

import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import {
  atom,
  button,
  editor,
  ended,
  example,
  expect,
  expectAccessible,
  fragment,
  row,
  test,
  valueOf,
} from "./fixtures.ts";

const LAWN = { model: "0.3::rain.\n0.5::sprinkler.\nwet :- rain.\nwet :- sprinkler.\n", queries: ["wet", "rain"] };

const why = (page: Page, name: string) => row(page, name).first().getByRole("button", { name: "Why?" });
const rows = (page: Page, list: string) => page.getByTestId(`why-${list}`).locator(".figure-table tbody > tr");

test("the probability without an observation is the one that taking it back gives", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  await why(page, "Smokes(Bob)").click();
  await expect(rows(page, "groundings").first()).toContainText(/Friends\(Ann, Bob\).*4\.48169.*▲ up/);
  await expect(rows(page, "groundings").filter({ hasText: "-0.4: Smokes(Bob)" })).toContainText("▼ down");
  const without = await rows(page, "observations").filter({ hasText: "Smokes(Ann)" }).locator("td").nth(1).innerText();
  await why(page, "Smokes(Bob)").click();
  await expect(page.getByTestId("why")).toBeHidden();
  await button(page, "Take back: Smokes(Ann)").click();
  await expect(valueOf(page, "Smokes(Bob)")).toHaveText(without);
});

test("proofs cover their union, follow the evidence, and can be saved", async ({ page, site }) => {
  await page.goto(site + fragment(LAWN));
  await why(page, "wet").press("Enter");
  await expect(rows(page, "proofs")).toHaveText(["0.5::sprinkler0.576.9%", "0.3::rain0.3100%"]);
  const downloading = page.waitForEvent("download");
  await page.getByTestId("why-proofs").getByRole("button", { name: "Save SVG" }).click();
  expect(readFileSync(await (await downloading).path(), "utf8")).toMatch(/^<svg.*proofs of wet.*76\.9%/s);

  await atom(page, "rain").click();
  await expect(rows(page, "proofs")).toHaveText(["0.3::rain1100%", "0.5::sprinkler0.5100%"]);
  await expect(rows(page, "observations")).toHaveText(["rain0.65▲ up 0.35"]);
  await button(page, "Show in the network").click();
  await expect(page.getByTestId("ground-network").getByRole("button", { pressed: true })).toHaveAccessibleName(/^wet/);
});

test("an explanation of an earlier input is marked as out of date", async ({ page, site }) => {
  await page.goto(site + fragment(LAWN));
  await why(page, "wet").click();
  await expect(page.getByTestId("why").locator(".dated.current")).toContainText("0.65");
  await editor(page).press("Control+End");
  await page.keyboard.type("0.1::wet.");
  await expect(page.getByTestId("why").locator(".dated.stale")).toContainText("0.65");
  await button(page, "Run").click();
  await expect(page.getByTestId("why").locator(".dated.current")).toContainText("0.685");
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
] as const) {
  test(`an explanation is accessible: ${colorScheme}, ${width} px`, async ({ page, site }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await page.goto(site);
    await why(page, "Smokes(Bob)").click();
    await expect(rows(page, "groundings").first()).toBeVisible();
    await expectAccessible(page, "the groundings");
    await page.goto(site + fragment({ model: example("alarm.pl") }));
    await why(page, "alarm").click();
    await expect(rows(page, "proofs").first()).toBeVisible();
    await expectAccessible(page, "the proofs");
  });
}
