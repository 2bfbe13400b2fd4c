// Tests of accessibility, keyboard use, and layout at several widths.

import { atom, button, editor, ended, ENDLESS, example, expect, fragment, network, result } from "./fixtures.ts";
import { expectAccessible, overflowing, tab, test } from "./fixtures.ts";

const STAGES = ["Z", "Encoding", "Grounding", "Totalizer", "Regions", "Hashing", "Guarantee"];

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 1280],
  ["dark", 360],
] as const) {
  test(`axe finds nothing serious, and nothing overflows: ${colorScheme}, ${width} px`, async ({ page, site }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const check = async (view: string) => {
      await expect(result(page)).not.toContainText("Working it out");
      await expectAccessible(page, view);
    };
    const model = example("transitive-smokers.mln");
    await page.goto(site + fragment({ model, domains: [[null, 3]], queries: ["*"], engine: "approx" }));
    await page.getByText("Settings").click();
    await ended(page);
    await atom(page, "Stress(1)").click();
    await expect(result(page)).toContainText("moved");
    await ended(page);
    for (const view of ["Results", "Network", "One world", "Explore", "Syntax", "How it works", ...STAGES]) {
      await tab(page, view);
      await check(view);
    }
    for (const dialog of ["Examples", "Drafts", "Share"]) {
      await button(page, dialog).click();
      await check(dialog);
      await page.keyboard.press("Escape");
    }
    await tab(page, "Results");
    await editor(page).press("Control+End");
    await page.keyboard.type("1 P(");
    await check("a stale result");
    await button(page, "Run").click();
    await ended(page, "error");
    await check("an error");
    if (width > 360) {
      await button(page, "Projector").click();
      await check("the projector");
    }
  });
}

for (const width of [360, 720, 1280]) {
  test(`tiny numbers are neither covered nor clipped at ${width} px`, async ({ page, site }) => {
    await page.setViewportSize({ width, height: 800 });
    const model = "t = {Annabella, Bartholomew}\nExtraordinarily(t)\nQ(t)\n-491.72 Extraordinarily(x)\n1 Q(x) => Q(y)";
    await page.goto(site + fragment({ model, queries: ["*"] }, "explore"));
    await ended(page);
    await page.getByRole("slider").first().fill("-491");
    await expect(result(page)).toContainText(/up from 2.8\d* ×\s10−214/);
    for (const view of ["Explore", "Results", "One world"]) {
      await tab(page, view);
      await expect(page.locator(".output .number").first()).toBeVisible();
      const hidden = await page.locator(".output .number:visible").evaluateAll((numbers) =>
        numbers.flatMap((number) => {
          number.scrollIntoView({ block: "center", inline: "start" });
          const { left, right, top, bottom } = number.getClientRects()[0] as DOMRect;
          const isOnTop = (x: number) => number.contains(document.elementFromPoint(x, (top + bottom) / 2));
          return isOnTop(left + 1) && isOnTop(right - 1) ? [] : [number.textContent];
        }),
      );
      expect(hidden, view).toEqual([]);
      expect(await overflowing(page), view).toEqual([]);
    }
  });
}

test("a 720 by 640 embed shows both the model and the result", async ({ page, site }) => {
  await page.setViewportSize({ width: 720, height: 640 });
  await page.goto(`${site}?embed`);
  await ended(page);
  for (const part of [editor(page), button(page, "Run"), network(page), page.getByRole("row").nth(1)]) {
    await expect(part).toBeInViewport({ ratio: 1 });
  }
});

test("the page can be used with the keyboard alone", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  await editor(page).focus();
  await page.keyboard.press("Tab");
  await expect(button(page, "Run")).toBeFocused();
  await page.getByRole("tab", { name: "Results" }).focus();
  await page.keyboard.press("ArrowLeft");
  await expect(page.getByRole("tab", { name: "Syntax" })).toBeFocused();
  await expect(result(page)).toContainText("A hard formula ends in a period");
  await page.getByRole("button", { name: "light and dark" }).press("Enter");
  await page.reload();
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
});

test("pressing a button never loses the focus", async ({ page, site }) => {
  const press = async (name: string) => {
    await button(page, name).first().press("Enter");
    await expect(result(page)).not.toHaveAttribute("data-status", "running");
    expect(await page.evaluate(() => document.activeElement !== document.body), name).toBe(true);
  };
  await page.goto(site + fragment({ ...ENDLESS, evidence: "Smokes(1)" }));
  await expect(result(page)).toContainText("between");
  await press("Stop");
  await expect(button(page, "Stop")).toBeFocused();
  for (const name of ["Examples", "Who smokes?"]) await press(name);
  await expect(button(page, "Examples")).toBeFocused();
  for (const name of ["Take back: Friends(Dev,Eli)", "Undo", "Drafts", "Delete", "Close"]) await press(name);
  await expect(button(page, "Drafts")).toBeFocused();
  await press("Smokes(Bob)");
  await expect(atom(page, "Smokes(Bob)")).toBeFocused();
  for (const name of ["Examples", "Coins", "Reset all"]) await press(name);
});
