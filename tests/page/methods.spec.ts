// Tests of the lessons on Gibbs sampling, exact counting, lifted counting and the best world.

import AxeBuilder from "@axe-core/playwright";
import type { Page } from "@playwright/test";
import { button, editor, ended, example, expect, fragment, IMPLIES, openExample, result } from "./fixtures.ts";
import { saved, tab, test } from "./fixtures.ts";

const LESSONS = {
  "Gibbs sampling": ["One flip", "Estimate", "Stuck"],
  "Exact counting": ["Branching", "Components", "Cache", "Circuit"],
  "Lifted counting": ["Cells", "Pairs", "Sum", "Time"],
  "Best world": ["Cost", "Local search", "Bound"],
};

const HABITS = {
  model: example("habits.mln"),
  evidence: "Smokes(Ann)\nFriends(Ann,Bob)\nFriends(Bob,Cleo)\nFriends(Cleo,Dev)\nFriends(Dev,Eli)\n",
  queries: ["Smokes"],
  seed: 1,
};

const outcome = (page: Page) => page.locator(".happened");

/** Presses Next until the open stage shows its last step. */
async function finishStage(page: Page) {
  await expect(outcome(page)).toBeVisible();
  const [, step = "1", steps = "1"] = /step (\d+) of (\d+)/.exec(await page.locator(".stepper").innerText()) ?? [];
  for (let left = Number(steps) - Number(step); left > 0; left--) await button(page, "Next").click();
}

test("the paper's lesson comes first, and the engine that answered offers its own", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("coins.wfomcs"), queries: ["*"] }, "method"));
  const first = page.getByRole("group", { name: "Lesson" }).getByRole("button").first();
  await expect(first).toHaveText("The paper's method");
  await expect(first).toHaveAttribute("aria-pressed", "true");
  await button(page, "Open the lesson “Lifted counting”").click();
  await expect(outcome(page)).toContainText("6 constants in 1 block");
  await expect(page.locator(".engine button")).toHaveCount(0);
  await button(page, "Next").click();
  await expect(outcome(page)).toContainText("w(1) = 0.6");
  await tab(page, "Sum");
  await finishStage(page);
  await expect(outcome(page)).toContainText("Z = 0.046656");
});

test("a flip's arithmetic adds up, and an estimate is marked as not proven", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS, "method"));
  await button(page, "Gibbs sampling").click();
  await expect(outcome(page)).toContainText("4 unknown atoms");
  await button(page, "Next").click();
  await expect(outcome(page)).toContainText("Smokes(Bob)");
  const ifTrue = (await page.locator(".replay td:nth-child(2)").allInnerTexts()).map(Number);
  const product = ifTrue.pop() as number;
  expect(ifTrue.reduce((a, b) => a * b) / product).toBeCloseTo(1, 4);
  await expect(outcome(page)).toContainText(`probability ${product} / (${product} + `);
  await tab(page, "Estimate");
  await finishStage(page);
  await expect(outcome(page)).toContainText(/of 1,000 sweeps.*not proven.*exact probability is 0\.\d{4}/);
  expect(await saved(page, "Save SVG")).toContain("estimate, not proven");
  await tab(page, "Stuck");
  await expect(outcome(page)).toContainText("With every factor raised to the power");
  await expect(result(page)).toContainText("These numbers are not those of your model");
});

test("the search and its circuit end at Z, and Play and links follow the steps", async ({ page, site, browser }) => {
  await page.goto(site + fragment(IMPLIES, "method"));
  await button(page, "Exact counting").click();
  const z = ((2 + Math.exp(0.5)) ** 2).toPrecision(6);
  for (const stage of ["Branching", "Circuit"]) {
    await tab(page, stage);
    await finishStage(page);
    await expect(outcome(page)).toContainText(`= ${z}.`);
  }
  await button(page, "Play").click();
  await expect(result(page)).toContainText("Part 4 of 4, step 2 of");
  await button(page, "Pause").click();
  const sentence = await outcome(page).innerText();
  await button(page, "Share").click();
  const student = await browser.newPage();
  await student.goto(await page.getByLabel("Link", { exact: true }).inputValue());
  await expect(outcome(student)).toHaveText(sentence);
  await student.close();
});

test("Next keeps the focus when the button Play appears", async ({ page, site }) => {
  await page.goto(site + fragment(HABITS, "method"));
  await button(page, "Best world").click();
  await expect(outcome(page)).toContainText("This random world costs");
  await button(page, "Next").press("Enter");
  await expect(button(page, "Play")).toBeVisible();
  await expect(button(page, "Next")).toBeFocused();
});

test("a lesson turns grey when the model changes", async ({ page, site }) => {
  await page.goto(site + fragment(IMPLIES, "method"));
  await button(page, "Best world").click();
  await expect(page.locator(".dated.current .replay")).toBeVisible();
  await editor(page).press("Control+End");
  await page.keyboard.type("1 Q(x)");
  await expect(page.locator(".dated.stale .replay")).toBeVisible();
});

test("a model that does not suit a lesson gets a smaller size or an example", async ({ page, site }) => {
  await page.goto(site);
  await openExample(page, "A thousand people");
  await tab(page, "How it works");
  await button(page, "Exact counting").click();
  await button(page, "Make the size of person 3").click();
  await expect(outcome(page)).toContainText("15 unknown atoms");

  await page.goto(site + fragment({ model: example("transitive-smokers.mln"), domains: [[null, 2]] }, "method"));
  await button(page, "Lifted counting").click();
  await expect(page.locator(".refusal")).toContainText("line 9 has three variables");
  await button(page, "Open an example that suits this lesson").click();
  await expect(outcome(page)).toContainText("4 constants in 3 blocks");
});

test("Most probable world and Sample each have their lesson, which the projector's keys step through", async ({
  page,
  site,
}) => {
  await page.goto(site + fragment({ model: example("alarm.pl"), seed: 1 }));
  await ended(page);
  await button(page, "Projector").click();
  await button(page, "Most probable world").click();
  await tab(page, "How it works");
  await expect(outcome(page)).toContainText("This random world costs");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await finishStage(page);
  await expect(outcome(page)).toContainText("no world is more probable");

  await button(page, "Sample").click();
  await expect(result(page)).toContainText("World 1 of 10");
  await tab(page, "How it works");
  await expect(outcome(page)).toContainText("The chain starts");
  await page.keyboard.press("PageDown");
  await expect(result(page)).toContainText("Part 1 of 3, step 2");
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
] as const) {
  for (const [lesson, stages] of Object.entries(LESSONS)) {
    test(`${lesson} passes axe, and nothing overflows: ${colorScheme}, ${width} px`, async ({ page, site }) => {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      await page.goto(site + fragment(HABITS, "method"));
      await button(page, lesson).click();
      for (const stage of stages) {
        await tab(page, stage);
        await finishStage(page);
        const axe = new AxeBuilder({ page }).include(".lesson").options({ preload: false });
        const { violations } = await axe.analyze();
        expect.soft(violations.map(({ id, nodes }) => `${stage}: ${id} at ${nodes[0]?.html}`)).toEqual([]);
        const overflow = await page.locator(".lesson").evaluate((lesson) => lesson.scrollWidth - lesson.clientWidth);
        expect.soft(overflow, stage).toBe(0);
      }
    });
  }
}
