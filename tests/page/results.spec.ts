import { button, editor, ended, example, expect, fragment, openExample, report, row, saved } from "./fixtures.ts";
import { network, tab, test } from "./fixtures.ts";

test("the table sorts and filters, and stays short for a million rows", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("smokers.mln"), domains: [[null, 1000]], queries: ["*"] }));
  await ended(page);
  await expect(page.getByRole("row")).toHaveCount(5);
  await expect(row(page, "Friends(1,2)")).toContainText("and 998,999 more");
  await page.getByRole("button", { name: /^Probability/ }).click();
  await expect(page.getByRole("row").nth(1)).toContainText(/more0.5Why/);
  await page.getByRole("button", { name: /^Probability/ }).click();
  await expect(page.getByRole("row").nth(1)).toContainText("Smokes(");
  await page.getByLabel("Filter").fill("Friends(999, 1000)");
  await expect(row(page, "Friends(999,1000)")).toContainText("0.5");
  await page.getByLabel("Filter").fill("smokes(99");
  await expect(page.getByRole("row")).toHaveCount(12);
  await expect(page.getByRole("img", { name: /^Friends\(row, column\)/ })).toBeVisible();
});

for (const [title, atom, other, values] of [
  ["Burglar alarm", "earthquake", "burglary", ["0.031", "0.7158"]],
  ["Friends and smokers", "Smokes(Bob)", "Cancer(Bob)", ["0.3775", "0.1192"]],
  ["Coins", "Heads(coin0)", "Tails(coin0)", ["0", "1"]],
] as const) {
  test(`clicking an atom cycles its evidence in ${title}`, async ({ page, site }) => {
    await page.goto(site);
    await openExample(page, title);
    const value = row(page, other).getByRole("cell").first();
    const prior = await value.innerText();
    for (const [state, expected] of [
      ["true", values[0]],
      ["false", values[1]],
      ["", prior],
    ]) {
      await row(page, atom).getByRole("button", { name: atom }).click();
      await expect(row(page, atom).getByRole("button", { name: atom })).toHaveText(`${atom} ${state}`.trim());
      await expect(value).toHaveText(new RegExp(`^${expected}`));
    }
  });
}

test("evidence, queries and a closed predicate are typed or switched", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "t = {A, B}\nP(t)\nQ(t)\nQ(x) => P(x)." }));
  await editor(page, "Evidence").fill("P(A)");
  await page.getByLabel("Queries").fill("EXIST x Q(x)\n");
  await button(page, "Run").click();
  await expect(row(page, "EXIST")).toContainText("0.666667");
  await page.getByRole("switch", { name: "P" }).check();
  await expect(row(page, "EXIST")).toContainText("0.5");
  await editor(page, "Evidence").fill("Q(B)");
  await button(page, "Run").click();
  await expect(page.getByRole("alert")).toContainText("evidence is impossible");
});

test("markup in names stays text on the page and in every export", async ({ page, site }) => {
  const name = '"<img src=x onerror=alert(1)>"';
  await page.goto(site + fragment({ model: `t = {${name}, B}\nR(t, t)\n1 R(x, y)`, queries: ["R"] }));
  await expect(row(page, `R(${name},B)`)).toBeVisible();
  await expect(network(page)).toBeVisible();
  await ended(page);
  expect(await saved(page, "Download CSV")).toContain(`"R(${name.replaceAll('"', '""')},B)",0.73`);
  expect(await saved(page, "Download DIMACS")).toMatch(/^c t pwmc\np cnf 4 0\n/);
  const chart = await saved(page, "Save SVG");
  expect(chart).toContain("&lt;img src=x");
  expect(chart).not.toContain("<img");
  await editor(page).fill("<script>alert(1)</script>");
  await button(page, "Run").click();
  await ended(page, "error");
  await expect(page.locator("body img[src], body script")).toHaveCount(0);
});

test("in the CSV, numbers are bare, and a name that looks like a formula stays text", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "0.5::'=1+1'. query('=1+1')." }));
  await ended(page);
  const [, query, z] = (await saved(page, "Download CSV")).split("\r\n");
  expect(query).toMatch(/^"''=1\+1'",/);
  expect(z?.split(",").slice(1, 4).map(Number)).toEqual([1, 1, 1]);
  expect(z).toMatch(/,,0\.0,"exact"$/);
});

test("sliders rewrite the model and run it, and a sweep draws a band", async ({ page, site }) => {
  await page.goto(site + fragment({ model: "t = {1,...,2}\nP(t)\nQ(t)\n0 P(x)\n0 Q(x)", queries: ["P", "Q"] }));
  await tab(page, "Explore");
  await page.getByRole("slider", { name: "Weight of P(x)" }).fill("-1.25");
  await page.getByRole("slider", { name: "Weight of Q(x)" }).fill("2");
  await expect(editor(page)).toContainText("-1.25 P(x)2 Q(x)");
  await expect(row(page, "Q(1)")).toContainText("0.880797");
  await page.getByRole("slider", { name: "Size of t" }).fill("3");
  await expect(row(page, "P(1)")).toContainText(/and 2 more.*0.2227/);
  for (const [target, axis, points] of [
    ["P(P(1))", "weight of P(x)", 22],
    ["log₁₀ Z", "size of t", 8],
  ] as const) {
    await page.getByLabel("Draw").selectOption({ label: target });
    await page.getByLabel("Against", { exact: true }).selectOption({ label: axis });
    await button(page, "Plot").click();
    await expect(page.locator(".line")).toHaveAttribute("points", new RegExp(`^(\\S+ ){${points - 1}}\\S+$`));
    const heights = ((await page.locator(".line").getAttribute("points")) ?? "")
      .split(" ")
      .map((at) => Number(at.split(",")[1]));
    expect(heights).toEqual(heights.toSorted((a, b) => b - a));
    expect(heights[0]).toBeGreaterThan((heights.at(-1) as number) + 100);
  }
});

test("a drag keeps its worker, and ends in the answer that a fresh run gives", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("alarm.pl"), seed: 1 }));
  await ended(page);
  await tab(page, "Explore");
  const slider = page.getByRole("slider").first();
  await slider.fill("0.2");
  await ended(page);
  // An outdated run gets a short time to finish. The clock is frozen, so that a slow machine cannot exceed that time.
  const workers = await page.evaluateHandle(() => {
    const now = performance.now();
    performance.now = () => now;
    const { setTimeout } = window;
    Object.assign(window, { setTimeout: (call: () => void, delay = 0) => (delay > 0 ? 0 : setTimeout(call)) });
    const workers = { terminated: 0 };
    Worker.prototype.terminate = () => workers.terminated++;
    return workers;
  });
  // All values are set in one JavaScript task, so each one arrives while the previous run is still going on.
  await slider.evaluate((input: HTMLInputElement) => {
    for (const value of ["0.3", "0", "0.4", "1", "0.37"]) {
      input.value = value;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    }
  });
  await expect(editor(page)).toContainText("0.37::");
  await ended(page);
  await slider.fill("0.38");
  await ended(page);
  await tab(page, "Results");
  const dragged = await report(page);
  expect(await workers.jsonValue()).toEqual({ terminated: 0 });

  await page.goto("about:blank");
  await page.goto(site + fragment({ model: example("alarm.pl").replace(/^0\.\d+::/m, "0.38::"), seed: 1 }));
  await ended(page);
  expect({ ...dragged, seconds: 0 }).toEqual({ ...(await report(page)), seconds: 0 });
});

test("a failed run of a new model does not leave the last model's rows", async ({ page, site }) => {
  await page.goto(site);
  await ended(page);
  await editor(page).fill("person = {Al}\nFlu(person)\nCough(person)\nFlu(x) => Cough(x).");
  await editor(page, "Evidence").fill("Flu(Al)\n!Cough(Al)");
  await editor(page, "Queries").fill("Flu");
  await button(page, "Run").click();
  await ended(page, "error");
  await expect(row(page, "Smokes(Ann)")).toHaveCount(0);
});
