// Tests of worksheets: a whole lesson from the teacher's editor to the marks, and the other ways to show one.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { root } from "../../scripts/shell.ts";
import { button, cli, editor, ended, expect, expectAccessible, expectText, file, openFiles } from "./fixtures.ts";
import { result, row, saved, test } from "./fixtures.ts";

const LAWN = "docs/models/lawn.md";
const lawn = readFileSync(join(root, LAWN), "utf8");
const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true };

const sheet = (page: Page) => page.getByTestId("worksheet");
const feedback = (page: Page) => page.getByTestId("feedback");
const dialogLink = (page: Page) => page.getByRole("dialog").getByLabel("Link", { exact: true }).inputValue();
const lawnLink = (site: string) => site + cli("link", LAWN).trim();

async function answer(page: Page, text: string, isCorrect: boolean) {
  await editor(page, "Your answer").fill(text);
  await button(page, "Check").click();
  await expect(feedback(page)).toHaveAttribute("data-correct", String(isCorrect));
}

async function addQuestion(page: Page, wording: string, kind: string, about: string) {
  await page.getByLabel("Wording").fill(wording);
  await page.getByLabel("The student must").selectOption(kind);
  await editor(page, "About").fill(about);
  await button(page, "Add the question").click();
  await expect(editor(page, "About")).toHaveValue("");
}

// The teacher's part follows docs/how-to/worksheet.md, step by step.
test("a teacher makes a worksheet, a student finishes it on a phone, and the teacher gets the marks", async ({
  page,
  site,
  browser,
}) => {
  await page.goto(site);
  await button(page, "Drafts").click();
  await button(page, "New draft").click();
  await editor(page).fill("0.3::rain.\n0.5::sprinkler.\nwet :- rain.\nwet :- sprinkler.");
  await button(page, "Share").click();
  await button(page, "Add notes or questions").click();
  await editor(page, "Title").fill("The lawn");
  await editor(page, "Notes, in Markdown").press("Control+End");
  await page.keyboard.type("Either cause wets the lawn: $r \\lor s$.", { delay: 15 });
  await sheet(page).getByText("New question").click();
  await addQuestion(page, "How probable is a wet lawn?", "Give a number", "P(wet)");
  await editor(page, "Evidence").fill("wet.");
  await addQuestion(page, "You see the lawn.", "Say up, down or same", "P(rain)");
  await button(page, "Add the present state as a step").click();
  await addQuestion(page, "Make rain almost certain.", "Reach a goal", "P(rain) > 0.9");
  await expect(page.getByLabel("Answer key")).toContainText("3 steps and 3 questions");
  await expect(page.getByLabel("Answer key")).toContainText("Question 2, step 2: It goes up.");
  await button(page, "See it as a student").click();
  await expect(result(page)).toContainText("Predict first");
  await answer(page, "0.65", true);
  await button(page, "Share").click();
  const link = await dialogLink(page);
  await button(page, "Close").click();

  const phone = await (await browser.newContext(PHONE)).newPage();
  await phone.goto(link);
  await expect(phone.locator(".document h2")).toHaveText("The lawn");
  await expect(sheet(phone).locator("math")).toHaveText("r∨s");
  await ended(phone);
  await expect(phone.locator("body")).not.toContainText("0.65");
  await answer(phone, "80%", false);
  await expect(row(phone, "wet")).toContainText("0.65");
  await answer(phone, "13/20", true);
  await button(phone, "Next step").tap();
  await expect(result(phone)).toContainText("Predict first");
  await button(phone, "up").tap();
  await button(phone, "Check").tap();
  await expect(feedback(phone)).toHaveAttribute("data-correct", "true");
  await button(phone, "Next step").tap();
  await expect(sheet(phone)).toContainText("almost certain");
  const solution = "0.3::rain.\n0.01::sprinkler.\nwet :- rain.\nwet :- sprinkler.";
  await editor(phone).fill(solution);
  await phone.reload();
  await expectText(phone, "Model", solution);
  await button(phone, "Check").tap();
  await expect(feedback(phone)).toHaveAttribute("data-correct", "true");
  await button(phone, "Hand in").tap();
  await phone.getByLabel("Your name").pressSequentially("=Zoë", { delay: 30 });
  await expect(phone.getByRole("dialog")).toContainText("every question");
  const handedIn = await dialogLink(phone);
  await phone.context().close();

  await sheet(page).getByText("More", { exact: true }).click();
  const markdown = await saved(page, "Save as Markdown");
  await button(page, "Mark handed-in links").click();
  await page.getByLabel("Handed-in links").fill(`${handedIn}\nnot a link\n`);
  await expect(page.getByRole("dialog").getByRole("row").nth(1)).toContainText("=Zoë2 of 33 of 3wrong, then right");
  const csv = await saved(page, "Download the marks");
  expect(csv).toContain(`1,"'=Zoë",2,3,3,0,0.8,0,0.65,1,2,up,1,up,1,1,,1,,1,1,\r\n2,,`);
  expect(markdown).toContain("```question\nYou see the lawn.\ndirection: P(rain)\n```");
});

test("a worksheet opens from a file as people save it, and a mistake leads to its line", async ({ page, site }) => {
  await page.goto(site);
  await openFiles(page, file("week.md", lawn.replace("Rain and", "Voilà: rain and").replaceAll("\n", "\r\n")));
  await expect(sheet(page)).toContainText("Voilà");
  await expect(page.locator(".notices")).toContainText("windows-1252");
  await answer(page, "0,65", true);

  await openFiles(page, file("week.md", lawn.replace("within", "witin")));
  await expect(sheet(page)).toContainText("Did you mean within?");
  await sheet(page).getByRole("link", { name: "Line 15" }).click();
  await page.keyboard.press("Delete");
  await expect(editor(page, "Notes, in Markdown")).toHaveValue(/\nitin: 0.005/);
  await page.keyboard.press("Control+z");
  await expect(editor(page, "Notes, in Markdown")).toHaveValue(/\nwitin: 0.005/);
});

test("a stranger's worksheet runs and fetches nothing", async ({ page, site }) => {
  const text = [
    "# <img src=x onerror=alert(1)>",
    "<script>document.title = 'ran'</script>",
    "![picture](https://example.org/a.png) [run](javascript:alert(1)) [read](https://example.org/)",
    "$\\href{javascript:alert(1)}{x}$ $\\color{red} y$ $$\\begin{align} a &= b \\\\ c &= d \\end{align}$$",
  ];
  await page.goto(site);
  await openFiles(page, file("stranger.md", text.join("\n\n")));
  await expect(sheet(page)).toContainText("shows no images");
  await expect(sheet(page)).toContainText("<script>document.title");
  await expect(page.locator(".document h2")).toHaveText("<img src=x onerror=alert(1)>");
  await expect(sheet(page).locator("img, script, [style], [onerror]")).toHaveCount(0);
  const links = await sheet(page)
    .locator("[href]")
    .evaluateAll((all) => all.map((link) => link.getAttribute("href")));
  expect(links).toEqual(["https://example.org/a.png", "https://example.org/"]);
});

test("the projector's remote uncovers each step and then goes on", async ({ page, site }) => {
  await page.goto(lawnLink(site));
  await button(page, "Projector").click();
  await expect(sheet(page)).toContainText("Step 1 of 4");
  await page.keyboard.press("PageDown");
  await expect(sheet(page)).toContainText("P(wet) = 0.65");
  await expect(row(page, "wet")).toContainText("0.65");
  await page.keyboard.press("PageDown");
  await expect(sheet(page)).toContainText("You see the lawn");
  await expect(result(page)).toContainText("Predict first");
  await page.keyboard.press("PageUp");
  await expect(sheet(page)).toContainText("Step 1 of 4");
});

test("a worksheet in a frame keeps its answers when the page around it is reloaded", async ({ context, site }) => {
  const page = await context.newPage();
  const frame = page.frameLocator("iframe");
  const embed = async () => {
    await page.goto(`${site}notices.txt`);
    await page.setContent(`<iframe src="${lawnLink(`${site}?embed`)}" width="720" height="640"></iframe>`);
  };
  await embed();
  await frame.getByRole("textbox", { name: "Your answer" }).fill("0.65");
  await page.keyboard.press("Enter");
  await expect(frame.getByTestId("feedback")).toHaveAttribute("data-correct", "true");
  await embed();
  await expect(frame.getByTestId("feedback")).toHaveAttribute("data-correct", "true");
});

test("the handout has every step and question, and no answer", async ({ page, site }) => {
  await page.goto(lawnLink(site));
  await answer(page, "0.65", true);
  // Chromium draws the pages of a PDF straight after this event, with no chance for a later task.
  await page.evaluate(() => {
    const record = () => (document.title = document.querySelector("article")?.textContent ?? "");
    addEventListener("beforeprint", record);
  });
  await page.pdf();
  await expect(page).toHaveTitle(/Question 4/);
  await page.emulateMedia({ media: "print" });
  await expect(page.getByRole("article")).toBeVisible();
  const printed = await page.locator("body").innerText();
  expect(printed).toMatch(/0\.3::rain.*Question 1.*You hear the sprinkler.*Question 4/s);
  expect(printed).not.toMatch(/0\.65|Check|Download/);
});

test("each worksheet of the course opens from Examples", async ({ page, site }) => {
  await page.goto(site);
  for (const number of [1, 2, 3, 4, 5, 6]) {
    await button(page, "Examples").click();
    const card = page.getByRole("button", { name: new RegExp(`^${number}\\. `) });
    const title = (await card.innerText()).slice("1. ".length);
    await card.click();
    await expect(page.locator(".document h2")).toHaveText(title);
    await expect(sheet(page)).toContainText("Question 1");
    await ended(page);
  }
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
] as const) {
  test(`the worksheet's views are accessible: ${colorScheme}, ${width} px`, async ({ page, site }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await page.goto(lawnLink(site));
    await expect(button(page, "Check")).toBeVisible();
    await expectAccessible(page, "a covered step");
    await answer(page, "0.1", false);
    await sheet(page).getByText("More", { exact: true }).click();
    await expectAccessible(page, "a wrong answer");
    await button(page, "Hand in").click();
    await expectAccessible(page, "Hand in");
    const link = await dialogLink(page);
    await button(page, "Close").click();
    await button(page, "Mark handed-in links").click();
    await page.getByLabel("Handed-in links").fill(link);
    await expect(page.getByLabel("Table of marks")).toBeVisible();
    await expectAccessible(page, "Marks");
    await button(page, "Close").click();
    await button(page, "Edit the worksheet").click();
    await sheet(page).getByText("New question").click();
    await expect(page.getByLabel("Answer key")).toContainText("Question 4");
    await expectAccessible(page, "the editor");
  });
}
