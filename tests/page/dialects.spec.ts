// Tests with files that were written for other tools.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/shell.ts";
import { atom, button, cli, drop, editor, ended, expect, expectText, file, fragment, IMPLIES } from "./fixtures.ts";
import { openFiles, result, row, saved, test, valueOf } from "./fixtures.ts";

const LISTS = ":- use_module(library(lists)).\n";

test("a model, its evidence, its queries and what it includes are dropped together", async ({ page, site }) => {
  await page.goto(site);
  await drop(
    page,
    "Model",
    ["query.db", "likes(Ann, y)\r\n"],
    ["types.mln", "*knows(person, person)\r\nlikes(person, person)\r\n"],
    ["evidence.db", "knows(Ann, Bob)\r\n"],
    ["prog.mln", '#include "types.mln"\r\nlog(3) knows(x, y), [x != y] => likes(x, y)\r\n'],
  );
  await expect(valueOf(page, "likes(Ann,Bob)")).toContainText("0.75");
  await expect(valueOf(page, "likes(Ann,Ann)")).toContainText("0.5");
  await expect(row(page, "likes(Bob,Ann)")).toHaveCount(0);
  await expect(editor(page, "Evidence")).toContainText("knows(Ann, Bob)");
});

test("the page asks for an included file that is missing", async ({ page, site }) => {
  await page.goto(site);
  await openFiles(page, file("prog.mln", '#include "types.mln"\n1 P(x)\n'));
  await expect(page.locator(".problems")).toContainText("was not given with the model");
});

test("a warning's button gives Alchemy's answer, which the draft and the saved model keep", async ({
  page,
  site,
}, info) => {
  const model = "t = {A, B}\nP(t)\nQ(t)\n1.098612289 P(x) => Q(x)";
  await page.goto(site + fragment({ model, evidence: "P(A)", queries: ["Q"] }));
  await expect(valueOf(page, "Q(B)")).toContainText("0.6");
  await button(page, "Use Alchemy's semantics").click();
  await expect(valueOf(page, "Q(B)")).toContainText("0.5");
  await expect(button(page, "Use Alchemy's semantics")).toHaveCount(0);
  await page.reload();
  await expect(valueOf(page, "Q(B)")).toContainText("0.5");
  writeFileSync(info.outputPath("model.mln"), await saved(page, "Save"));
  writeFileSync(info.outputPath("evidence.db"), await saved(page, "Save the evidence"));
  expect(cli("run", info.outputPath("model.mln"), "--evidence", info.outputPath("evidence.db"))).toMatch(
    /Q\(B\)\) = 0.5\n/,
  );
});

test("the page says where each file went, and one click moves it", async ({ page, site }) => {
  await page.goto(site);
  await button(page, "Drafts").click();
  await button(page, "New draft").click();
  await drop(page, "Model", ["seen.txt", "P(1)"], ["model.mln", IMPLIES.model], ["cat.png", "GIF89a"]);
  await expect(valueOf(page, "Q(1)")).toHaveText("1");
  await expect(page.locator(".opened")).toContainText(
    /seen.txt went into Evidence.*cat.png was not opened. This is a picture/,
  );
  await page.getByRole("group", { name: "seen.txt" }).getByRole("button", { name: "Queries" }).click();
  await expectText(page, "Queries", "P(1)");
  await expectText(page, "Evidence", "");
  await drop(page, "Evidence", ["query.db", "Q(2)"]);
  await expectText(page, "Evidence", "Q(2)");
});

test("what a program writes is shown as text", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "0.5::a :- write('<b>bold</b>'), nl. query(a)." }));
  await expect(page.locator(".written")).toHaveText("<b>bold</b>");
});

test("long lists and deep terms are answered, or are refused with the limit that they exceed", async ({
  page,
  site,
}) => {
  const nest = "t(0, z). t(N, s(T)) :- N > 0, M is N - 1, t(M, T).\n";
  const ask = async (model: string) => {
    await editor(page).fill(model);
    await editor(page).press("Control+Enter");
  };
  await page.goto(site + fragment({ model: `${nest}0.25::deep :- t(9000, A), t(8999, B), A \\= B. query(deep).` }));
  await expect(valueOf(page, "deep")).toContainText("0.25");
  await ask(`${LISTS}long(S) :- numlist(1, 20000, L), reverse(L, R), sum_list(R, S). query(long(_)).`);
  await expect(row(page, "long(200010000)")).toBeVisible();
  await ask(`${nest}deeper :- t(20000, _). query(deeper).`);
  await expect(result(page)).toContainText(/limit of 10,?000/);
  await ask(`p(${"f(".repeat(5000)}a${")".repeat(5000)}).`);
  await expect(page.locator(".problems")).toContainText("200");
  await ask("0.5::after. query(after).");
  await ended(page);
});

test("a formula that is nested almost to the limit fits a worker's stack", async ({ page, site }) => {
  const model = `thing = {A}\nP(thing)\n0 ${"(".repeat(195)}P(x)${")".repeat(195)}`;
  await page.goto(site + fragment({ model, queries: ["P"] }));
  await expect(valueOf(page, "P(A)")).toContainText("0.5");
});

test("a name is the same however its letters are encoded or styled", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "0.25::caf\u00e9_fin. query(cafe\u0301_\ufb01n)." }));
  await expect(valueOf(page, "caf\u00e9_fin")).toContainText("0.25");
});

test("the libraries' names are completed", async ({ page, site }) => {
  await page.goto(site + fragment({ model: `${LISTS}0.5::a. query(a).\n` }));
  await ended(page);
  await editor(page).press("Control+End");
  await page.keyboard.type("b :- select_un");
  await page.getByRole("option", { name: "select_uniform" }).click();
  await expect(editor(page)).toContainText("b :- select_uniform");
});

const frozen = (name: string) => readFileSync(join(root, "tests", "frozen", name), "utf8");

test("a Bayesian network is rewritten in ProbLog, and Undo brings its text back", async ({ page, site }) => {
  await page.goto(site);
  await openFiles(page, file("kettle.bif", frozen("kettle.bif")));
  await expect(valueOf(page, "boils(yes)")).toContainText("0.72");
  await expect(editor(page)).toContainText("0.9::'Power'('ON')");
  await expect(page.getByText("rewritten in ProbLog")).toBeVisible();
  await atom(page, "boils(no)").click();
  await expect(valueOf(page, "'Power'('OFF')")).toContainText("0.357");
  await page.keyboard.press("Control+z");
  await page.keyboard.press("Control+z");
  await expectText(page, "Model", frozen("kettle.bif"));
  await expect(valueOf(page, "boils(yes)")).toContainText("0.72");
});

test("a DIMACS file opens as it is", async ({ page, site }) => {
  await page.goto(site);
  await drop(page, "Model", ["alarms.cnf", frozen("alarms.cnf")]);
  await expect(valueOf(page, "x1")).toContainText("0.26");
  await expectText(page, "Model", frozen("alarms.cnf"));
});

test("a network that is too large for the picture leads to the tab that draws it", async ({ page, site }) => {
  const rules = Array.from({ length: 24 }, (_, at) => `0.9::v${at + 1} :- v${at}.`);
  await page.goto(site + fragment({ model: ["0.5::v0.", ...rules, "query(v24)."].join("\n") }));
  await button(page, "Show the network").click();
  await expect(page.getByTestId("ground-network")).toContainText("v0");
});

test("an opened network takes clicks on quoted atoms, keeps its best world, and can be learnt", async ({
  page,
  site,
}) => {
  await page.goto(site);
  await openFiles(page, file("kettle.bif", frozen("kettle.bif")));
  await expect(editor(page)).toContainText("%! over: 'Power'");
  await atom(page, "'Power'('OFF')").click();
  await expectText(page, "Evidence", "'Power'('OFF').\n");
  await expect(valueOf(page, "'Power'('ON')")).toHaveText(/^0/);
  await page.keyboard.press("Control+z");
  await button(page, "Most probable world").click();
  await expect(result(page)).toContainText("No assignment is more probable");

  await button(page, "Learn").click();
  await editor(page, "Data").fill("'Power'('ON').\n---\n'Power'('OFF').");
  await button(page, "Run").click();
  await button(page, "Learn all probabilities").click();
  await expect(editor(page)).toContainText("t(_)::'Power'('ON')");
  await ended(page);
});
