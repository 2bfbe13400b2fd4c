// Tests of the One world tab, the lesson, the sweep and the projector view.

import { button, drag, editor, ended, ENDLESS, example, expect, fragment, IMPLIES } from "./fixtures.ts";
import { openExample, result, tab, test } from "./fixtures.ts";

test("a world's weight is built up from its groundings, and is a share of Z", async ({ page, site }) => {
  await page.goto(site + fragment(IMPLIES, "world"));
  const sums = page.locator(".sums dd");
  const z = (2 + Math.exp(0.5)) ** 2;
  await expect(sums).toHaveText(["1", z.toPrecision(6), (1 / z).toPrecision(6)]);
  await button(page, "P(1)").click();
  await expect(result(page)).toContainText("must hold, but is true in 1 of 2");
  await expect(sums.first()).toHaveText("0");
  await button(page, "Q(1)").click();
  await expect(sums).toHaveText(["1.64872", z.toPrecision(6), (Math.exp(0.5) / z).toPrecision(6)]);
  await page.locator(".factors summary").first().click();
  await expect(page.locator(".factors [open] li")).toHaveText([/true.*P\(1\)/, /false.*P\(2\)/]);
});

test("a program's world is a choice of heads", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("monty-hall.pl") }, "world"));
  await page.getByRole("combobox", { name: /^prize/ }).selectOption("prize(3)");
  await expect(page.locator(".sums dd").first()).toHaveText("0");
  await page.getByRole("combobox", { name: /^prize/ }).selectOption("prize(2)");
  await expect(page.locator(".sums dd")).toHaveText(["0.166667", "0.5", "0.333333"]);
});

test("the lesson goes from worlds to the guarantee, with the paper's numbers", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("coins.wfomcs"), queries: ["*"], seed: 1 }, "method"));
  const next = async (sentence: string | RegExp) => {
    await button(page, "Next").click();
    await expect(page.locator(".happened")).toContainText(sentence);
  };
  await expect(page.locator(".happened")).toContainText("one of 4096 worlds");
  await expect(page.locator(".engine")).toContainText("The lifted engine answered");
  await next(/Z = 0.046656.*Heads\(coin0\).*0.833333/);
  await next("lines of logic");
  await expect(result(page)).toContainText("weighs 0.5 when true");
  await next("12 unknown atoms");
  await expect(result(page)).toContainText("Heads(coin0) ∨ Tails(coin0)");
  await next("how many of 6 literals");
  await page.getByLabel("2. Heads(coin1)").check();
  await expect(result(page)).toContainText("4 true among all 6");
  await next("all 64 worlds");
  await next(/between 0.0028465\d? and 21.377/);
  const counted = page.getByRole("table", { name: "Counted" }).locator("td:first-of-type");
  await expect(counted).toHaveText(["20", "22", "22", "0"]);
  // The outline is around the region that is split next, which has the widest gap and so the darkest shade.
  const [outlined, darkest] = await page.getByRole("img", { name: "Map of the regions" }).evaluate((map) => {
    const opacity = (shade: Element) =>
      Number(getComputedStyle(shade).fillOpacity) * Number(getComputedStyle(shade).opacity);
    const shades = [...map.querySelectorAll(".shade")].sort((a, b) => opacity(b) - opacity(a));
    return [map.querySelector(".next"), shades[0]].map((rect) => [rect?.getAttribute("x"), rect?.getAttribute("y")]);
  });
  expect(outlined).toEqual(darkest);
  await button(page, "Play").click();
  await expect(result(page)).toContainText("step 3 of");
  await tab(page, "Hashing");
  await expect(page.locator(".survivor:not(.gone)")).toHaveCount(64);
  await next("has 32 worlds");
  await expect(page.locator(".survivor:not(.gone)")).toHaveCount(32);
  await tab(page, "Guarantee");
  await expect(page.locator(".happened")).toContainText("counted exactly");
});

test("a model too large for the lesson offers a smaller size", async ({ page, site }) => {
  await page.goto(site);
  await openExample(page, "A thousand people");
  await tab(page, "How it works");
  await button(page, "Make the size of person 3").click();
  await expect(page.locator(".happened")).toContainText("one of 32768 worlds");
});

test("the projector has large type, no settings, and steps by the arrow keys", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  const typeSize = () => page.evaluate(() => parseFloat(getComputedStyle(document.documentElement).fontSize));
  const usual = await typeSize();
  await button(page, "Projector").click();
  await expect(page.getByText("Settings", { exact: true })).toBeHidden();
  expect(await typeSize()).toBeGreaterThan(1.3 * usual);
  for (const [key, part] of [
    ["ArrowRight", 1],
    ["ArrowRight", 2],
    ["PageDown", 3],
    ["ArrowLeft", 2],
  ] as const) {
    await page.keyboard.press(key);
    await expect(result(page)).toContainText(`Part ${part} of 8`);
  }
  await page.keyboard.press("Escape");
  await expect(page.getByText("Settings", { exact: true })).toBeVisible();
});

test("a link keeps the step and the sweep", async ({ page, site, browser }) => {
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  await page.getByLabel("Draw").selectOption({ label: "log₁₀ Z" });
  await button(page, "Plot").click();
  await expect(page.locator(".line")).toHaveAttribute("points", /^(\S+ ){20}\S+$/);
  const points = await page.locator(".line").getAttribute("points");
  await tab(page, "How it works");
  await tab(page, "Regions");
  await expect(result(page)).toContainText("step 1 of");
  await button(page, "Next").click();
  await button(page, "Share").click();
  const student = await browser.newPage();
  await student.goto(await page.getByLabel("Link", { exact: true }).inputValue());
  await expect(result(student)).toContainText("Part 6 of 8, step 2");
  await tab(student, "Explore");
  await expect(student.locator(".line")).toHaveAttribute("points", String(points));
  await student.close();
});

test("Page Down steps through the lesson and Escape leaves the projector, wherever the focus is", async ({
  page,
  site,
}) => {
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  await button(page, "Projector").click();
  await page.getByRole("slider").first().focus();
  await page.keyboard.press("PageDown");
  await expect(result(page)).toContainText("Part 1 of 8");
  await expect(editor(page)).toContainText("0.5 P(x)");
  await tab(page, "Totalizer");
  await page.getByLabel("Weight group").focus();
  await page.keyboard.press("PageDown");
  await expect(result(page)).toContainText("Part 6 of 8");

  await button(page, "Sample").click();
  await expect(result(page)).toContainText("World 1 of 10");
  await page.keyboard.press("ArrowRight");
  await expect(result(page)).toContainText("World 2 of 10");
  await button(page, "Probabilities").click();
  await expect(result(page)).toContainText("Part 6 of 8, step 1");
  await page.getByLabel("Domain size").focus();
  await page.keyboard.press("Escape");
  await expect(button(page, "Projector")).toHaveAttribute("aria-pressed", "false");
});

test("a sweep comes into view, marks the weight as it is dragged, and shows that it was cancelled", async ({
  page,
  site,
}) => {
  await page.setViewportSize({ width: 1000, height: 520 });
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  await button(page, "Plot").click();
  await expect(page.locator(".sweep")).toBeInViewport({ ratio: 1 });
  await expect(page.locator(".line")).toHaveAttribute("points", /^(\S+ ){20}\S+$/);
  const before = Number(await page.locator(".marker").getAttribute("x1"));
  await drag(page, page.getByRole("slider").first(), 0.55, 1);
  await expect(page.locator(".readout")).toHaveText("The marker is at 5, where P(P(1)) is 0.986703.");
  expect(Number(await page.locator(".marker").getAttribute("x1"))).toBeGreaterThan(before);
  await expect(page.locator(".sweep .stale")).toHaveCount(0);

  await page.goto(site + fragment({ ...ENDLESS, queries: ["Smokes"], timeLimit: 0.5 }, "explore"));
  await ended(page, "stopped");
  await button(page, "Plot").click();
  await button(page, "Cancel").click();
  await expect(page.locator(".sweep")).toContainText(/Cancelled after \d of 2[12] points/);
});

test("a sweep comes into view on a busy page too", async ({ page, site }) => {
  await page.setViewportSize({ width: 1000, height: 520 });
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  // Every step now seems long, so Yew leaves the rest of its drawing to a timer, which comes after the next frame.
  await page.evaluate(() => {
    let now = Date.now();
    Date.now = () => (now += 100);
    const { setTimeout } = window;
    Object.assign(window, { setTimeout: (call: () => void, delay = 0) => setTimeout(call, Math.max(delay, 50)) });
  });
  await button(page, "Plot").click();
  await expect(page.locator(".readout")).toBeInViewport({ ratio: 1 });
});

test("a control that takes the focus is scrolled out from under the sticky bars", async ({ page, site }) => {
  await page.setViewportSize({ width: 1000, height: 520 });
  await page.goto(site + fragment(IMPLIES, "explore"));
  await ended(page);
  for (const [control, bar] of [
    [page.getByRole("slider").first(), page.locator(".headline")],
    [page.locator(".workspace").getByRole("button", { name: "Save" }).first(), page.locator(".document")],
  ] as const) {
    const top = () => control.evaluate((element) => element.getBoundingClientRect().top);
    const barsBottom = () => bar.evaluate((element) => element.getBoundingClientRect().bottom);
    await control.evaluate((element) => {
      const pane = element.closest(".workspace, [role=tabpanel]") as Element;
      pane.scrollTop += element.getBoundingClientRect().top - pane.getBoundingClientRect().top - 1;
    });
    expect(await top()).toBeLessThan(await barsBottom());
    await control.focus();
    expect(await top()).toBeGreaterThanOrEqual(await barsBottom());
  }
});

test("the whole totalizer of the first example fits a projector's screen", async ({ page, site }) => {
  await page.setViewportSize({ width: 1280, height: 720 });
  await page.goto(site);
  await ended(page);
  await button(page, "Projector").click();
  await tab(page, "How it works");
  await tab(page, "Totalizer");
  await expect(page.getByRole("img", { name: "The totalizer's tree" })).toBeInViewport({ ratio: 1 });
});
