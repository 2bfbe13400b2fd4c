// Tests of the tab "Network".

import type { Page } from "@playwright/test";
import {
  button,
  editor,
  ended,
  example,
  expect,
  expectAccessible,
  fragment,
  result,
  saved,
  tab,
  test,
} from "./fixtures.ts";

const CHAIN = "Friends(Ann,Bob)\nFriends(Bob,Cleo)\nFriends(Cleo,Dev)\nFriends(Dev,Eli)\n";
const HABITS = { model: example("habits.mln"), evidence: CHAIN, queries: ["Smokes"] };
const FRIENDSHIP = "1.5: Friends(x, y) ∧ (Smokes(x) ⇔ Smokes(y))";

const figure = (page: Page) => page.getByTestId("ground-network");
const vertex = (page: Page, name: string) => figure(page).locator(`[role=button][aria-label^="${name}"]`);
const listed = (page: Page, name: string) => page.getByRole("group", { name, exact: true }).getByRole("button");
const factorRows = (page: Page) => page.getByTestId("factor-table").getByRole("row");

test("an atom shows its blanket, and observing it cuts the chain in two", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS));
  await tab(page, "Network");
  await expect(result(page)).toContainText("No unknown atom is cut off from another");
  await vertex(page, "Smokes(Cleo)").click();
  await expect(listed(page, "Markov blanket")).toHaveText(["Smokes(Bob)", "Smokes(Dev)"]);
  await button(page, "Observe Smokes(Cleo)").click();
  await expect(editor(page, "Evidence")).toContainText("Smokes(Cleo)");
  await vertex(page, "Smokes(Cleo), observed true").click();
  await expect(result(page)).toContainText("fall into 2 parts");
  await vertex(page, "Smokes(Ann), part 1").click();
  await expect(listed(page, "Cut off")).toHaveText(["Smokes(Dev)", "Smokes(Eli)"]);
});

test("a formula lights up its groundings, and a factor shows its table", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS, "network"));
  await button(page, "Factor graph").click();
  await expect(figure(page).locator("[role=button].square")).toHaveCount(9);
  await button(page, FRIENDSHIP).hover();
  await expect(figure(page).locator(".square[data-lit]")).toHaveCount(4);
  await vertex(page, "Factor 1.5: Friends(Ann, Bob)").click();
  await expect(figure(page).locator("[data-lit]")).toHaveCount(0);
  await expect(factorRows(page)).toHaveText([
    "Smokes(Ann)Smokes(Bob)Factor",
    ...["falsefalse4.48169", "falsetrue1", "truefalse1", "truetrue4.48169"],
  ]);
  expect(await saved(page, "Save SVG")).toMatch(/^<svg.*Smokes\(Eli\)/s);
});

test("a Bayesian network is drawn whole, with a bar for each value", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("monty-hall.pl") }, "network"));
  await expect(vertex(page, "prize(_)")).toHaveAccessibleName("prize(_), 1 0.333, 2 0.667, 3 0");
  await vertex(page, "opens(_)").click();
  await button(page, "P(opens(_) | prize(_))").click();
  await expect(factorRows(page)).toHaveText(["prize(_)P(opens(2))P(opens(3))", "10.50.5", "201", "310"]);

  await page.goto(site + fragment({ model: example("screening.pl"), queries: ["disease"] }, "network"));
  await expect(vertex(page, "positive(second), true 0.05")).toBeVisible();
});

test("in a large model, an atom that is not drawn is chosen by its name", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "t = {1,...,900}\nP(t)\nQ(t)\n1 P(x) => Q(x)" }, "network"));
  await expect(figure(page)).toContainText("around P(1)");
  await page.getByLabel("Choose an atom").fill("Q(777)");
  await page.keyboard.press("Enter");
  await expect(listed(page, "Markov blanket")).toHaveText(["P(777)"]);
  await expect(result(page)).toContainText("2 of its 1,800 nodes");
});

test("the network of an earlier input is marked as out of date", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS, "network"));
  await ended(page);
  await expect(page.locator(".dated.current").getByTestId("ground-network")).toBeVisible();
  await editor(page).press("Control+End");
  await page.keyboard.type("1 Smokes(Ann)");
  await expect(page.locator(".dated.stale").getByTestId("ground-network")).toBeVisible();
});

test("the keyboard reaches every vertex, even in the projector view", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS, "network"));
  await button(page, "Projector").click();
  await button(page, "-0.4: Smokes(x)").focus();
  await page.keyboard.press("Tab");
  await expect(figure(page).locator(".link[data-lit]")).toHaveCount(4);
  for (const key of ["Tab", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  await expect(listed(page, "Markov blanket")).toHaveText(["Smokes(Ann)", "Smokes(Cleo)"]);
  await expect(vertex(page, "Smokes(Bob)")).toBeFocused();
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });

  test("the tabs fit on one line, and a tap lights up a formula", async ({ page, site }) => {
    await page.goto(site + fragment(HABITS, "network"));
    await button(page, FRIENDSHIP).tap();
    await expect(figure(page).locator(".link.lit")).toHaveCount(4);
    const tops = await page.getByRole("tab").evaluateAll((tabs) => tabs.map((tab) => tab.getBoundingClientRect().top));
    expect(new Set(tops).size).toBe(1);
    await vertex(page, "Smokes(Eli)").tap();
    await expect(listed(page, "Markov blanket")).toHaveText(["Smokes(Dev)"]);
  });
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
] as const) {
  test(`the network is accessible: ${colorScheme}, ${width} px`, async ({ page, site }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    for (const request of [{ ...HABITS, evidence: `${CHAIN}Smokes(Cleo)` }, { model: example("alarm.pl") }]) {
      await page.goto(site + fragment(request, "network"));
      await vertex(page, "evidence" in request ? "Smokes(Bob)" : "alarm").click();
      await button(page, "Factor graph").click();
      await vertex(page, "Factor").last().click();
      await expect(factorRows(page).first()).toBeVisible();
      await expectAccessible(page, "the network");
    }
  });
}
