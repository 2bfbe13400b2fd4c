// Nothing typed is lost.

import type { Page } from "@playwright/test";
import { button, editor, ended, expect, openExample, test } from "./fixtures.ts";

const listed = (page: Page) => page.getByRole("dialog").getByRole("listitem");

async function append(page: Page, text: string) {
  await editor(page).press("Control+End");
  await page.keyboard.type(text);
}

test("two tabs on one draft keep both their texts", async ({ page, context, site }) => {
  await page.goto(site);
  await editor(page).fill("0.25::mine.\n");
  const other = await context.newPage();
  await other.goto(site);
  await expect(editor(other)).toContainText("mine");
  await append(other, "% from the second tab");
  await expect.poll(() => page.evaluate(() => JSON.stringify(localStorage))).toContain("second tab");
  await append(page, "% from the first tab");
  await button(page, "Drafts").click();
  await expect(listed(page)).toHaveText([
    /0.25::mine.*from the first tab.*open now/,
    /0.25::mine.*from the second tab/,
  ]);
});

test("pasting over a model keeps its draft, and the editor's undo brings it back", async ({ page, site }) => {
  await page.goto(site);
  await editor(page).fill("0.25::mine.\n0.5::seen.");
  await editor(page, "Evidence").fill("seen.");
  await page.reload();
  await editor(page).fill("t = {A}\nP(t)");
  await expect(editor(page, "Evidence")).not.toContainText("seen");
  await button(page, "Drafts").click();
  await expect(listed(page)).toHaveText([/^t = \{A\}/, /^0.25::mine/]);
  await page.keyboard.press("Escape");
  await editor(page).press("Control+z");
  await expect(editor(page, "Evidence")).toHaveText("seen.");
});

test("pasting a near copy over a model keeps the original too", async ({ page, site }) => {
  await page.goto(site);
  await editor(page).fill("0.25::mine.\n0.5::first.\nquery(mine).");
  await editor(page).fill("0.25::mine.\n0.5::other.\nquery(mine).");
  await button(page, "Drafts").click();
  await expect(listed(page)).toHaveText([/0.5::other/, /0.5::first/]);
});

test("drafts are started, named, deleted and brought back", async ({ page, site }) => {
  await page.goto(site);
  await editor(page, "Queries").fill("Smokes(Ann) ^ Smokes(Eli)");
  await button(page, "Drafts").click();
  await page.getByRole("textbox", { name: "Name" }).pressSequentially("Week 3");
  await button(page, "New draft").click();
  await expect(page.locator(".problems li")).toHaveCount(0);
  await editor(page).fill("0.5::new.");
  await page.reload();
  await button(page, "Drafts").click();
  await expect(listed(page).nth(1).getByRole("textbox")).toHaveValue("Week 3");
  await listed(page).nth(1).getByRole("button", { name: "Delete" }).click();
  await expect(listed(page)).toHaveCount(1);
  await button(page, "Bring back the deleted draft").click();
  await button(page, "// Friends tend to share their habits.").click();
  await expect(editor(page, "Queries")).toHaveValue("Smokes(Ann) ^ Smokes(Eli)");
});

test("full storage says so, keeps the text, and takes it once a draft is deleted", async ({ page, site }) => {
  await page.goto(site);
  await editor(page).fill(`0.5::old. % ${"long ".repeat(200)}`);
  await ended(page, "idle");
  await page.evaluate(() => {
    for (let size = 1 << 22; size > 0; size >>= 1) {
      try {
        localStorage.setItem(`filler ${size}`, "x".repeat(size));
      } catch {
        // A smaller one may fit.
      }
    }
  });
  await editor(page).fill("0.25::mine.\nquery(mine).");
  await expect(page.locator(".notices")).toContainText("storage is full");
  await openExample(page, "Coins");
  await button(page, "Make room").click();
  await expect(listed(page).first()).toContainText(/mine.*not stored/);
  await listed(page).last().getByRole("button", { name: "Delete" }).click();
  await expect(page.locator(".notices")).not.toContainText("storage is full");
  await page.goto(site);
  await expect(editor(page)).toContainText("mine");
});
