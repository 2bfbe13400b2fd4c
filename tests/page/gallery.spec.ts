// Each example gives its checked answer, and its hint can be followed.

import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { button, clickEdge, drawn, editor, ended, example, expect, openExample, report } from "./fixtures.ts";
import { network, result, row, tab, test, valueOf } from "./fixtures.ts";

const GALLERY = JSON.parse(example("gallery.json"));
const ANSWERS = JSON.parse(readFileSync("tests/gallery-answers.json", "utf8"));

async function resize(page: Page, size: number) {
  await page.getByLabel("Domain size").fill(String(size));
  await page.keyboard.press("Enter");
  await expect(editor(page)).toContainText(String(size));
  await ended(page);
}

async function retype(page: Page, line: string, fromItsEnd: number, text: string) {
  await editor(page).getByText(line).last().click();
  await page.keyboard.press("End");
  for (let step = 0; step < fromItsEnd; step++) await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Backspace");
  await page.keyboard.type(text);
  await button(page, "Run").click();
}

const log10 = (text: string) => Math.log10(Number(text.split("e")[0])) + Number(text.split("e")[1]);

/** The steps that follow each hint. The key is the start of the hint, so a new hint needs a new test. */
const HINTS: Record<string, (page: Page) => Promise<void>> = {
  "Click Dev in the picture": async (page) => {
    await drawn(page, "Smokes(Dev)").click();
    await expect(drawn(page, "Smokes(Eli)")).toContainText("▲");
  },
  "Under Nodes show, choose Cancer. Click Bob": async (page) => {
    await page.getByLabel("Nodes show").selectOption("Cancer");
    await drawn(page, "Cancer(Bob)").click();
    await expect(row(page, "Smokes(Bob)")).toContainText("up from");
  },
  "Click News to make its topic Sport": async (page) => {
    await drawn(page, "Topic(News,Sport)").click();
    await expect(drawn(page, "Topic(Home,Sport)")).toContainText("▲");
  },
  "Raise the last weight from 0.7 to 1.7": async (page) => {
    await retype(page, "(Smokes(x) <=> Smokes(y))", ".7 Friends(x, y) ^ (Smokes(x) <=> Smokes(y))".length, "1");
    await expect(page.locator(".dots.guess").first()).toBeVisible({ timeout: 60_000 });
  },
  "Under Nodes show, choose Seen": async (page) => {
    await page.getByLabel("Nodes show").selectOption("Seen");
    await expect(page.locator(".squares.seen-true").first()).toBeVisible();
  },
  "Under Explore, slide the probability of disease": async (page) => {
    await tab(page, "Explore");
    await page.getByRole("slider", { name: "disease" }).first().fill("0.5");
    await expect(valueOf(page, "P(disease | positive(first))")).toHaveText((0.9 / 0.95).toPrecision(6));
  },
  "Under Maximise over, change cause to part": async (page) => {
    await page.getByLabel("Maximise over").fill("part");
    await page.keyboard.press("Enter");
    await expect(page.locator(".atoms code")).toHaveText(["part(tank)"]);
  },
  "Leave the umbrella at home": async (page) => {
    await button(page, "no").click();
    await expect(result(page)).toContainText("This costs 2.6");
    await editor(page, "Evidence").fill("rain");
    await button(page, "Run").click();
    await expect(button(page, "place(cafe)")).toHaveAttribute("aria-pressed", "true");
  },
  "Click earthquake": async (page) => {
    await drawn(page, "earthquake").click();
    await expect(row(page, "burglary")).toContainText(/0.031.*down from 0.495/);
  },
  "Under Explore, slide opens(2) to 1": async (page) => {
    await tab(page, "Explore");
    await page.getByRole("slider", { name: "opens(2)" }).fill("1");
    await expect(valueOf(page, "prize(2)")).toHaveText("1");
  },
  "Click the cable from b to d twice": async (page) => {
    await clickEdge(page, "cable(b,d)");
    await clickEdge(page, "cable(b,d)");
    await expect(drawn(page, "cable(b,d)")).toHaveAccessibleName(/observed to be false/);
    await expect(row(page, "reaches(a,d)")).toContainText(/0.4167.*down from/);
  },
  "Change the 6 to 60 people": async (page) => {
    await retype(page, "between", 5, "60");
    await expect(valueOf(page, "series")).toHaveText((1 - 0.97 ** 60).toPrecision(6));
  },
  "Change 12 to 14": async (page) => {
    await retype(page, "high :- total", 1, "4");
    await expect(valueOf(page, "holds(6)")).toHaveText(/^1/);
  },
  "Ask for guests(_)": async (page) => {
    await editor(page, "Queries").fill("guests(_)");
    await button(page, "Run").click();
    await expect(valueOf(page, "guests([])")).toHaveText("0.028");
  },
  "Raise the domain size to 8": async (page) => {
    await resize(page, 8);
    await expect(page.getByRole("img", { name: "log₁₀ Z against seconds" })).toBeVisible();
  },
  "Open How it works, and step through Regions": async (page) => {
    await tab(page, "How it works");
    await tab(page, "Regions");
    await expect(result(page)).toContainText("step 1 of");
    await button(page, "Next").click();
    await expect(result(page)).toContainText("was split into 4 parts");
  },
  "Under One world, make Attends and ToSeries true": async (page) => {
    await tab(page, "One world");
    await button(page, "Attends(person0)").click();
    await button(page, "ToSeries(person0)").click();
    await expect(page.locator(".sums dd").first()).toHaveText("0");
    await button(page, "Series").click();
    await expect(page.locator(".sums dd").first()).toHaveText((0.03 * 0.63 ** 5).toPrecision(6));
  },
  "Under How it works, step through Hashing": async (page) => {
    await tab(page, "How it works");
    await tab(page, "Hashing");
    const squares = page.locator(".survivor:not(.gone)");
    await expect(squares.first()).toBeVisible();
    const before = await squares.count();
    await button(page, "Next").click();
    await expect.poll(() => squares.count()).toBeLessThan(0.8 * before);
  },
  "Under Explore, plot P(Smokes(1)) against the size": async (page) => {
    await tab(page, "Explore");
    await page.getByLabel("Draw").selectOption("P(Smokes(1))");
    await page.getByLabel("Against", { exact: true }).selectOption("size of person");
    await button(page, "Plot").click();
    await expect(page.locator(".line")).toHaveAttribute("points", /^\S+,1[01]\d\.\d( \S+){26} \S+,172\.0$/);
  },
  "Raise the domain size to 13": async (page) => {
    await resize(page, 13);
    const oneIn = 2 ** 78 / Number((await report(page)).z.estimate);
    expect(Math.abs(Math.log(oneIn / 3e6))).toBeLessThan(0.4);
  },
  "Raise the domain size to 50": async (page) => {
    await resize(page, 50);
    let [before, derangements] = [1n, 0n];
    for (let size = 2n; size <= 50n; size++)
      [before, derangements] = [derangements, (size - 1n) * (before + derangements)];
    await expect(result(page)).toContainText(`Exactly ${derangements}`);
  },
  "Ask for six children": async (page) => {
    await retype(page, "Child", 0, "6");
    await expect(page.locator(".z .value")).toHaveText("0");
  },
  "Click the line between Anna and Hanna": async (page) => {
    await expect(page.locator(".violations")).toContainText("x = Anna, y = Hanna");
    await page.getByLabel("Edges show").hover();
    await page.mouse.wheel(0, -1000);
    await expect(network(page)).toBeInViewport({ ratio: 1 });
    await clickEdge(page, "Same(Anna,Hanna)");
    await expect(editor(page, "Evidence")).toContainText(/Same\((Anna, ?Hanna|Hanna, ?Anna)\)/);
    await expect(page.locator(".violations")).toContainText("4 groundings, at a cost of 6.4");
  },
  "Press Draw twice": async (page) => {
    await button(page, "Draw 100").click();
    await button(page, "Draw 1,000").click();
    await expect(result(page)).toContainText("in 1,000 worlds");
    const cells = row(page, "Heard(Bob)").getByRole("cell");
    await expect(cells.last()).toHaveText(/^0\.\d+/);
    const [frequency, , probability] = (await cells.allTextContents()).slice(-3).map(Number);
    // Six standard errors.
    expect(Math.abs(Number(frequency) - Number(probability))).toBeLessThan(0.1);
  },
  "Apply the weights": async (page) => {
    await button(page, "Apply the weights").click();
    await expect(row(page, "Smokes(Ann)")).toContainText("0.");
    await button(page, "Undo").click();
    await expect(editor(page)).not.toContainText(/\d\.\d/);
  },
};

/** For each task, a check of its report against the expected answer. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
const CHECKS: Record<string, (report: any, expected: any) => void> = {
  probabilities({ z, queries, confidence }, expected) {
    // A run with a random seed may miss the true value by design, but not by more than its interval's width.
    const holds = (lower: number, upper: number, truth: number) =>
      Math.abs(truth - (lower + upper) / 2) <=
      (confidence < 1 ? 1.5 : 0.5) * (upper - lower) + 1e-9 * (1 + Math.abs(truth));
    if ("log10Z" in expected) expect(holds(log10(z.lower), log10(z.upper), expected.log10Z)).toBe(true);
    for (const [query, truth] of Object.entries<number>(expected.queries ?? {})) {
      const { lower, upper } = queries.find((row: { query: string }) => row.query === query);
      expect(holds(lower, upper, truth), query).toBe(true);
    }
  },
  map: ({ log_weight }, expected) => expect(log_weight.found).toBeCloseTo(expected.logWeight, 9),
  decide({ utility, decisions }, expected) {
    expect(utility.found).toBeCloseTo(expected.utility, 9);
    expect(decisions).toEqual(expected.decisions);
  },
  sample({ exact, worlds }, expected) {
    expect([exact, worlds.length]).toEqual([true, 10]);
    for (const world of worlds) expect(world).toContain(expected.inEveryWorld);
  },
  learn({ weights }, expected) {
    expect(weights).toHaveLength(expected.weights.length);
    for (const [at, truth] of expected.weights.entries())
      expect(Math.abs(weights[at].weight - truth)).toBeLessThan(2.5 * weights[at].standard_error);
  },
};

for (const { title, file, try: hint, request } of GALLERY) {
  test(`${title} gives its checked answer, and its hint holds`, async ({ page, site }) => {
    await page.goto(site);
    await openExample(page, title);
    const answer = await report(page);
    CHECKS[answer.task ?? "probabilities"]?.(answer, ANSWERS[file]);
    expect(answer.task).toBe(request.task);
    await expect(page.locator(".about")).toContainText(hint);
    const followers = Object.entries(HINTS).filter(([start]) => hint.startsWith(start));
    expect(followers).toHaveLength(1);
    for (const [, follow] of followers) await follow(page);
  });
}

test("the gallery is grouped by what it teaches", async ({ page, site }) => {
  await page.goto(site);
  await button(page, "Examples").click();
  const topics = new Set<string>(GALLERY.map(({ teaches }: { teaches: string }) => teaches));
  await expect(page.getByRole("dialog").getByRole("heading", { level: 3 })).toHaveText([/^A course/, ...topics]);
});
