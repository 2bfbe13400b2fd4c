import { button, cli, editor, ended, ENDLESS, example, expect, fragment } from "./fixtures.ts";
import { report, result, test } from "./fixtures.ts";

const RUNS = {
  sampling: "transitive-smokers.mln --domain 6 --engine approx --query Smokes",
  "sampling that is shared among workers": "transitive-smokers.mln --domain 8 --engine approx --tolerance 0.03",
  hashing: "latin.wfomcs --domain 5 --engine approx --tolerance 1",
  "the paper's engine on splr": "transitive-smokers.mln --domain 2 --engine paper",
  "the paper's engine on the native solver": "transitive-smokers.mln --domain 3 --engine paper --oracle native",
  lifting: "smokers.mln --domain 300 --query Smokes",
};

for (const [name, options] of Object.entries(RUNS)) {
  test(`a link gives the command line's interval with ${name}`, async ({ page, site }) => {
    const words = `www/examples/${options} --seed 7`.split(" ");
    await page.goto(site + cli("link", ...words).trim());
    await ended(page);
    const expected = JSON.parse(cli("run", ...words, "--json", "--threads", "3"));
    expect({ ...(await report(page)), seconds: 0 }).toEqual({ ...expected, seconds: 0 });
  });
}

test("Stop keeps the bounds so far, and the chart shows them closing", async ({ page, site }) => {
  await page.goto(site + fragment(ENDLESS));
  await expect(page.getByRole("img", { name: "log₁₀ Z against seconds" })).toBeVisible();
  await button(page, "Stop").click();
  await ended(page, "stopped");
  const { z, status } = await report(page);
  expect(status).toBe("stopped");
  expect(Number(z.lower)).toBeGreaterThan(0);
  expect(Number(z.upper)).toBeGreaterThan(Number(z.lower));
});

test("an exact count that reaches its time limit reports bounds", async ({ page, site }) => {
  await page.goto(site + fragment({ ...ENDLESS, engine: "exact", timeLimit: 0.5 }));
  await ended(page, "stopped");
  // There is a lower bound too if the model has been grounded by then.
  await expect(result(page)).toContainText(/evidence(between|at most) \d/);
  const { z } = await report(page);
  const sampled = JSON.parse(
    cli("run", "www/examples/transitive-smokers.mln", "--domain", "8", "--json", "--seed", "1"),
  );
  expect(Number(z.lower)).toBeLessThan(Number(sampled.z.lower));
  expect(Number(z.upper)).toBeGreaterThan(Number(sampled.z.upper));
  expect(z.log10_standard_error).toBeNull();
});

test("a crashed worker leaves a message, the text and a working Run button", async ({ page, site }) => {
  await page.goto(site + fragment(ENDLESS));
  await expect(result(page)).toContainText("between");
  const crash = () =>
    void setTimeout(() => {
      throw new RangeError("out of memory");
    });
  await Promise.allSettled(page.workers().map((worker) => worker.evaluate(crash)));
  await ended(page, "error");
  await expect(result(page)).toContainText("crashed or ran out of memory");
  await expect(editor(page)).toContainText("Friends(x, z)");
  await button(page, "Run").click();
  await expect(result(page)).toContainText("between");
});

test("the settings reach the engine", async ({ page, site }) => {
  await page.goto(site + fragment({ model: example("transitive-smokers.mln") }));
  await page.getByText("Settings").click();
  await page.getByRole("combobox", { name: "Engine" }).selectOption("approx");
  await page.getByRole("textbox", { name: "Confidence" }).fill("99");
  await page.getByRole("textbox", { name: "Tolerance" }).fill("0.05");
  await page.getByLabel("Domain size").fill("3");
  await button(page, "Run").click();
  await ended(page, "converged");
  const { z, confidence, engine } = await report(page);
  expect([engine, confidence, z.estimate.split("e")[1]]).toEqual(["approx", 0.99, "21"]);
  expect(z.upper / z.lower).toBeLessThanOrEqual(1.05);
});

test("a field keeps the focus while the model's own fields appear", async ({ page, site }) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/workers_bg.wasm", (route) => held.then(() => route.continue()));
  await page.goto(site);
  await page.getByText("Settings").click();
  const tolerance = page.getByRole("textbox", { name: "Tolerance" });
  await tolerance.focus();
  const place = await page.getByText("Settings").boundingBox();
  release();
  await expect(page.getByRole("combobox", { name: "Semantics" })).toBeVisible();
  await expect(tolerance).toBeFocused();
  expect(await page.getByText("Settings").boundingBox()).toEqual(place);
});

test("the paper's benchmark draws our times beside the published ones, and can be cancelled", async ({
  page,
  site,
}) => {
  await page.goto(site);
  await button(page, "The paper's benchmark").click();
  const chart = page.getByRole("img", { name: "Seconds against people" });
  await expect(chart.locator(".published")).toContainText("34,837 s");
  await expect(chart.locator(".ours circle").first()).toBeVisible();
  await button(page, "Cancel").click();
  await expect(result(page)).toContainText(/For [2-5] people, this browser took [\d.]+ s and \d+ oracle calls/);
  await button(page, "Hide").click();
  await expect(chart).toBeHidden();
  await ended(page, "converged");
});
