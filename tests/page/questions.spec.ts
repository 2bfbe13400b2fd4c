// Tests of conditional queries, soft evidence, counts, marginal MAP, the best worlds and decisions.

import { button, cli, drag, drawn, editor, ended, example, expect, expectText, fragment } from "./fixtures.ts";
import { openExample, report, result, row, tab, test, textOf, valueOf } from "./fixtures.ts";

const CANCER =
  "person = {Ann, Bob}\nSmokes(person)\nCancer(person)\nlog(4) Smokes(x) => Cancer(x)\nlog(1/2) Cancer(x)\n";
const withoutTime = (report: object) => ({ ...report, seconds: 0 });

for (const [command, task, ...words] of [
  ["map", "map", "www/examples/monty-hall.pl", "--over", "prize", "--best", "2"],
  ["decide", "decide", "www/examples/picnic.pl"],
  // The condition's jobs are done by workers, which must find the model that has the condition.
  ["run", "probabilities", "www/examples/transitive-smokers.mln", "--domain", "8", "--engine", "approx"].concat([
    "--query",
    "P(Smokes(1) | Smokes(2))",
    "--query",
    "Smokes(1)",
  ]),
] as [string, string, ...string[]][]) {
  test(`a link to a new question of ${command} gives the command line's report`, async ({ page, site }) => {
    test.slow();
    await page.goto(site + cli("link", ...words, "--task", task, "--seed", "4").trim());
    await expect(result(page)).toHaveAttribute("data-status", /exact|converged/, { timeout: 60_000 });
    const native = JSON.parse(cli(command, ...words, "--seed", "4", "--json"));
    expect(withoutTime(await report(page))).toEqual(withoutTime(native));
  });
}

test("a conditional probability stands among the other rows, and can be plotted", async ({ page, site }) => {
  const given = "P(Smokes(Ann) | Cancer(Ann))";
  await page.goto(site + fragment({ model: CANCER, queries: [given, "Cancer"] }));
  await expect(valueOf(page, given)).toHaveText("0.5");
  await expect(page.locator("tbody th").first()).toHaveText(given);
  await tab(page, "Explore");
  await button(page, "Plot").click();
  await expect(page.locator("svg.chart").first()).toHaveAccessibleName(/^P\(Smokes\(Ann\) \| Cancer\(Ann\)\)/);
  await editor(page, "Queries").fill("P(Smokes(Ann) | Cancer(Ann), !Cancer(Ann))");
  await button(page, "Run").click();
  await expect(page.locator(".failure")).toContainText("This condition is impossible");
});

test("an observation can be made soft, in either meaning, and Undo takes the drag back", async ({ page, site }) => {
  await page.goto(site + fragment({ model: CANCER, evidence: "Smokes(Ann) // seen\n", queries: ["*"] }));
  await ended(page);
  await page.getByText("How sure?").click();
  const slider = page.getByRole("slider", { name: "Strength of Smokes(Ann)" });
  await slider.fill("0.8");
  await expectText(page, "Evidence", "0.8 Smokes(Ann) // seen\n");
  await expect(valueOf(page, "Smokes(Ann)")).toHaveText("0.666667");
  await expect(drawn(page, "Smokes(Ann)").locator(".seen.soft")).toBeVisible();
  await expect(page.locator(".problems").first()).toContainText("marginal");

  await page.getByLabel("Soft evidence").selectOption("marginal");
  await expect(valueOf(page, "Smokes(Ann)")).toHaveText("0.8");
  expect(await textOf(page)).toContain("//! soft-evidence: marginal");

  await drag(page, slider, 0.8, 0.5, 0.3, 0);
  await expectText(page, "Evidence", "!Smokes(Ann) // seen\n");
  await page.keyboard.press("Control+z");
  await expectText(page, "Evidence", "0.8 Smokes(Ann) // seen\n");
});

test("a link's meaning of soft evidence is written into a program", async ({ page, site }) => {
  const request = { model: "0.1::a.\nquery(a).\n", evidence: "0.8::a.", softEvidence: "marginal" };
  await page.goto(site + fragment(request));
  await expect(valueOf(page, "a soft")).toHaveText("0.8");
  await expectText(page, "Model", `${request.model}%! soft-evidence: marginal\n`);
});

test("the lesson leads to the chart of a count", async ({ page, site }) => {
  await page.goto(site + fragment({ model: CANCER, queries: ["Smokes"] }, "method"));
  await ended(page);
  await tab(page, "Totalizer");
  await button(page, "Show its chart").click();
  await expectText(page, "Queries", "Smokes\n|Smokes|");
  await expect(page.locator(".histogram g > title")).toHaveText([/= 0: 0.444444/, /= 1: 0.444444/, /= 2: 0.111111/]);
  await expect(valueOf(page, "|Smokes|=2")).toHaveText("0.111111");
});

test("the count of smokers among a thousand people is exact", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("smokers.mln"), queries: ["|Smokes|"] }));
  await ended(page, "exact");
  await expect(page.locator(".histogram")).toBeVisible();
});

test("marginal MAP finds Monty Hall's door, and ties are shown", async ({ page, site }) => {
  await page.goto(site);
  await openExample(page, "Monty Hall");
  await button(page, "Most probable world").click();
  await expect(page.locator(".tie")).toContainText("Maximise over");
  await page.getByLabel("Maximise over").fill("prize");
  await page.keyboard.press("Enter");
  await expect(page.locator(".figure")).toContainText("probability 0.666667");
  await expect(page.locator(".atoms code")).toHaveText(["prize(2)"]);

  await editor(page).fill(example("monty-hall.pl").replace("evidence(opens(3)).", ""));
  await button(page, "Run").click();
  await expect(page.locator(".tie")).toContainText("The assignment in which");
  await page.getByLabel("How many best").fill("5");
  await page.keyboard.press("Enter");
  await expect(page.locator(".ranking button")).toHaveText(["1 (tie)", "1 (tie)", "1 (tie)"]);

  await page.getByLabel("Maximise over").fill("prise");
  await page.keyboard.press("Enter");
  await expect(page.locator(".failure")).toContainText(/prise.*maximised over/);
});

test("a decision can be flipped, and a new result forgets that", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("picnic.pl") }));
  await expect(page.locator(".failure")).toContainText("The Decide button");
  await button(page, "Decide").click();
  await expect(page.locator(".figure")).toHaveText("3.6");
  await button(page, "place(cafe)").click();
  await button(page, "no").click();
  await expect(page.locator(".figure")).toHaveText("3");
  await expect(result(page)).toContainText("This costs 0.6");
  await expect(row(page, "wet")).toContainText("was -2.4");
  await expect(result(page)).not.toContainText("this is proven", { useInnerText: true });
  await button(page, "Back to the best").click();
  await expect(page.locator(".figure")).toHaveText("3.6");

  await button(page, "no").click();
  await editor(page, "Evidence").fill("\\+rain.");
  await button(page, "Run").click();
  await expect(page.locator(".figure")).toHaveText("10");
  await expect(result(page)).toContainText("Best strategy");
});
