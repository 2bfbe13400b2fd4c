// Tests of the most probable world, sampling and learning: how each is started, and what it shows and saves.

import { button, cli, drawn, editor, ended, example, expect, fragment, IMPLIES, report } from "./fixtures.ts";
import { file, openExample, openFiles, result, row, saved, test } from "./fixtures.ts";

const SMOKERS = "www/examples/transitive-smokers.mln";
const withoutTime = (report: object) => ({ ...report, seconds: 0 });

for (const [task, label, ...words] of [
  ["map", "Most probable world", "www/examples/image.mln", "--evidence", "www/examples/image.db"],
  ["sample", "Sample", SMOKERS, "-n", "20"],
  ["learn", "Learn", "www/examples/clubs.mln", "--data", "www/examples/clubs.db"],
] as const) {
  test(`a link to ${task} gives the command line's report`, async ({ page, site }) => {
    await page.goto(site + cli("link", ...words, "--task", task, "--seed", "4").trim());
    await ended(page);
    await expect(button(page, label)).toHaveAttribute("aria-pressed", "true");
    const native = JSON.parse(cli(task, ...words, "--seed", "4", "--json"));
    expect(withoutTime(await report(page))).toEqual(withoutTime(native));
  });
}

test("the most probable world is drawn, with what it violates, and follows a click", async ({ page, site }) => {
  const model = "t = {A, B}\nP(t)\nQ(t)\n1.5 P(x)\n-0.5 Q(x)\nP(A) => Q(A).\n";
  await page.goto(site + fragment({ model }));
  await ended(page);
  await button(page, "Most probable world").click();
  await expect(result(page)).toContainText("No world is more probable");
  await expect(page.locator(".atoms").first().locator("code")).toHaveText(["P(A)", "P(B)", "Q(A)"]);
  await expect(page.locator(".violations li")).toHaveText([/Q\(x\).*1 grounding, at a cost of 0.5.*x = A/]);
  await expect(drawn(page, "P(B)")).toHaveAccessibleName(/true/);
  await drawn(page, "P(B)").click();
  await expect(editor(page, "Evidence")).toHaveText("P(B)");
  await drawn(page, "P(B)").click();
  await expect(page.locator(".figure")).toHaveText("1");
});

test("a thousand people are sampled and maximised without grounding", async ({ page, site }) => {
  await page.goto(site);
  await openExample(page, "A thousand people");
  await button(page, "Sample").click();
  await expect(result(page)).toContainText("Exact and independent draws, from the lifted count");
  await ended(page, "exact");
  expect((await report(page)).worlds).toHaveLength(10);
  await button(page, "Most probable world").click();
  await expect(result(page)).toContainText("proven by lifted maximisation");
  await expect(page.locator(".figure")).toHaveText("1101500");
  await expect(result(page)).toContainText("There are none.");
});

test("a search that is stopped keeps its world and its bound", async ({ page, site }) => {
  const ties = Array.from({ length: 3000 }, (_, at) => `Hates(${1 + (at % 300)},${1 + ((at * at + 7 * at) % 293)})`);
  const model = "t = {1,...,300}\n*Hates(t,t)\nFor(t)\n0.1 For(x)\n1 Hates(x,y) ^ !(For(x) <=> For(y))\n";
  await page.goto(site + fragment({ model, evidence: [...new Set(ties)].join("\n"), task: "map" }));
  await expect(page.locator(".figure")).toContainText(/^\d.*and at most/);
  await button(page, "Stop").click();
  await ended(page, "stopped");
  await expect(result(page)).toContainText("not proven to be the best");
  const { log_weight, world } = await report(page);
  expect(log_weight.found).toBeLessThan(log_weight.upper);
  expect(world.length).toBeGreaterThan(0);
});

test("samples are shown as thumbnails, and Learn can read the saved worlds", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("gossip.mln"), task: "sample", count: 20, seed: 1 }));
  await ended(page, "exact");
  await expect(button(page, "World 10")).toBeVisible();
  await button(page, "Draw 200").click();
  await expect(result(page)).toContainText("in 200 worlds");
  await ended(page, "exact");
  const data = await saved(page, "Save as .db");
  await button(page, "Learn").click();
  await expect(page.getByRole("alert")).toContainText("no data");
  await openFiles(page, file("worlds.db", data));
  await expect(editor(page, "Data")).toContainText("200 worlds");
  await ended(page, "converged");
  await expect(result(page)).toContainText("200 databases");
  const { weights } = await report(page);
  for (const [at, truth] of [-1.5, -0.5, 2].entries())
    expect(Math.abs(weights[at].weight - truth)).toBeLessThan(4 * weights[at].standard_error);
});

test("the page says when a saved file would lack atoms", async ({ page, site }) => {
  const model = "t = {A}\nP(t)\nQ(t)\n1.5 P(x) => Q(x)";
  await page.goto(site + fragment({ model, queries: ["P"], task: "sample", seed: 1 }));
  await ended(page, "exact");
  const warning = page.getByText("Learn would take the others as false");
  await expect(warning).toBeVisible();
  await page.getByRole("textbox", { name: "Queries" }).fill("*");
  await button(page, "Run").click();
  await expect(warning).toBeHidden();
  expect(await saved(page, "Save as .db")).toContain("Q(A)");
});

test("learnt weights are applied with one click, which can be undone", async ({ page, site }) => {
  const request = { model: "t(_)::heads.\nquery(heads).\n", data: "heads.\n---\nheads.\n---\n\\+heads.\n---\nheads." };
  await page.goto(site + fragment(request));
  await expect(page.getByRole("alert")).toContainText(/learn/i);
  await button(page, "Learn").click();
  await expect(row(page, "heads")).toContainText(/0.75 ± 0.22\s*3\s*3/);
  await expect(page.getByRole("img", { name: "objective against steps" })).toBeVisible();
  await button(page, "Apply the weights").click();
  await expect(editor(page)).toContainText("0.75::heads.");
  await ended(page, "exact");
  await button(page, "Undo").click();
  await expect(editor(page)).toContainText("t(_)::heads.");
});

test("errors name the evidence or the database that breaks a hard formula", async ({ page, site }) => {
  await page.goto(site + fragment({ ...IMPLIES, evidence: "P(1)\n!Q(1)", task: "map" }));
  await expect(page.getByRole("alert")).toContainText("Q(1)");
  await button(page, "Sample").click();
  await expect(page.getByRole("alert")).toContainText("Q(1)");
  await page.goto(site + fragment({ ...IMPLIES, data: "Q(1)\n---\nP(2)", task: "learn" }));
  await expect(page.getByRole("alert")).toContainText(/Database 2.*x = 2/);
});

test("every drawn world can be read, and the table says how many atoms it shows", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("cards.pl"), task: "sample" }));
  await ended(page, "exact");
  await expect(page.locator(".thumbnails")).toHaveCount(0);
  for (let world = 1; world <= 10; world++) {
    await expect(page.locator(".drawn")).toContainText(`World ${world} of 10`);
    await expect(page.locator(".drawn code", { hasText: /^holds/ })).toHaveCount(3);
    if (world < 10) await button(page, "Next").click();
  }
  await button(page, "Previous").click();
  await expect(page.locator(".drawn")).toContainText("World 9 of 10");

  await page.goto(site + fragment({ model: example("network.pl"), task: "sample" }));
  await expect(drawn(page, "cable(b,d)")).toHaveAccessibleName(/(true|false) in this world/);

  await page.goto(site + fragment({ model: "t = {1,...,30}\nP(t)\n1 P(x)", task: "sample" }));
  await expect(result(page)).toContainText("12 of 30 atoms");
  await button(page, "Show more").click();
  await expect(page.locator(".frequencies tbody tr")).toHaveCount(30);
  await page.getByLabel("Worlds", { exact: true }).fill("1,000");
  await page.keyboard.press("Enter");
  await expect(result(page)).toContainText("World 1 of 1,000");
});

test("the most probable world lists what was not asked for, and reports a tie", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "t = {A}\nP(t)\nQ(t)\n1 P(x)\n-1 Q(x)", queries: ["Q"], task: "map" }));
  await expect(page.locator(".atoms").first()).toHaveText("P(A)");
  await page.goto(site + fragment({ model: example("monty-hall.pl"), task: "map" }));
  await expect(result(page)).toContainText(/This is a tie.*prize\(2\).*every random choice/);
});

test("Learn says that it uses the evidence and the prior, also after New draft", async ({ page, site }) => {
  await page.goto(site);
  await button(page, "Drafts").click();
  await button(page, "New draft").click();
  await editor(page).fill("P(person)\nQ(person)\n0 P(x)\n");
  await editor(page, "Evidence").fill("Q(Ann)");
  await button(page, "Learn").click();
  await expect(result(page)).toContainText("Learning adds the evidence (1 line) to every database.");
  await button(page, "Empty the evidence").click();
  await editor(page, "Data").fill("P(Ann)\n!P(Bo)");
  await page.getByLabel("Prior").fill("2");
  await page.keyboard.press("Enter");
  await expect(result(page)).toContainText("maximise the posterior");
  await button(page, "Apply the weights").click();
  await expect(row(page, "P(Ann)")).toContainText("0.5");
});

test("Learn can skip an impossible example, and Undo takes that choice back", async ({ page, site }) => {
  const data = "rain.\n--- day 2\n\\+rain.\n--- day 3\nrain. \\+wet.\n";
  await page.goto(site + fragment({ model: "t(_)::rain.\nwet :- rain.\n", task: "learn", data }));
  await expect(page.locator("body")).toContainText("the choice “skip” under “Impossible databases”");
  await page.getByLabel("Impossible databases", { exact: true }).selectOption("skip");
  await expect(result(page)).toContainText("0.50 ± 0.35");
  await expect(page.locator("body")).toContainText("leaves out 1 impossible database of 3");
  await button(page, "Undo").click();
  await expect(page.locator("body")).toContainText("the choice “skip” under “Impossible databases”");
});

test("a sample that is not exact is called finished once it has all its worlds", async ({ page, site }) => {
  await page.goto(
    site + fragment({ model: example("transitive-smokers.mln"), domains: [[null, 20]], task: "sample", count: 2 }),
  );
  await expect(page.locator(".badge")).toHaveText("Finished", { timeout: 90_000 });
  await expect(result(page)).toContainText("Not exact");
});
