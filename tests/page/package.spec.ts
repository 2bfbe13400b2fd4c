// The JavaScript package, installed from its tarball as a user would.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { serve } from "../../scripts/browser.ts";
import { pack } from "../../scripts/pack.ts";
import { invocation, root } from "../../scripts/shell.ts";
import { cli, example, expect, test } from "./fixtures.ts";

const request = JSON.stringify({
  model: example("transitive-smokers.mln"),
  engine: "approx",
  seed: 5,
  domains: [[null, 5]],
});
let folder: string;
let z: { lower: string; upper: string };

const inFolder = (command: string, ...words: string[]) =>
  execFileSync(...invocation(command, words), { cwd: folder, encoding: "utf8" });

test.beforeAll(() => {
  ({ z } = JSON.parse(
    cli(..."run www/examples/transitive-smokers.mln --engine approx --seed 5 --domain 5 --json".split(" ")),
  ));
  // The folder's name has a space, as many home folders on Windows do.
  folder = realpathSync(mkdtempSync(join(tmpdir(), "approxwfomc package-")));
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  const tarball = join(folder, "package.tgz");
  copyFileSync(pack(), tarball);
  inFolder("npm", "install", "--offline", tarball);
});
test.afterAll(() => rmSync(folder, { recursive: true }));

/** Writes an app that solves the request on its page and in a worker, and shows a bound from each as its title. */
function writeApp(name: string, from = "approxwfomc") {
  const app = join(folder, name);
  const solving = `import { solve } from "${from}"; const solved = solve(${request});`;
  const files = {
    "index.html": '<link rel="icon" href="data:,"><script type="module" src="./main.js"></script>',
    "worker.js": `${solving} solved.then(({ z }) => postMessage(z.lower));`,
    "main.js": `${solving}
      const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
      worker.onmessage = async ({ data }) => (document.title = data + " " + (await solved).z.upper);`,
  };
  mkdirSync(app);
  for (const [file, text] of Object.entries(files)) writeFileSync(join(app, file), text);
  return app;
}

async function expectAnswer(page: Page, url: string) {
  await page.goto(url);
  await expect(page).toHaveTitle(`${z.lower} ${z.upper}`);
}

async function expectAnswerFrom(page: Page, site: string) {
  const { server, url } = await serve(site, "/app/", 0);
  await expectAnswer(page, url).finally(() => server.close());
}

test("the package runs from Node, with its types", () => {
  writeFileSync(
    join(folder, "use.ts"),
    `import { ModelError, solve } from "approxwfomc";
    const lower: string = (await solve(${request})).z.lower;
    const { status } = await solve({ ...${request}, tolerance: 0, timeLimit: 0.2 });
    const estimated = await solve({ model: "0.3::p. query(p).", engine: "estimate", tolerance: Infinity });
    const hasError = estimated.engine === "estimate" && (estimated.queries[0]?.standard_error ?? 0) > 0;
    const error = await solve({ model: "p.\\n2::q." }).catch((thrown: ModelError) => thrown);
    // @ts-expect-error There is no such field.
    const misspelt = await solve({ model: "p.", tolerence: 1 }).catch((thrown: ModelError) => thrown.message.includes("tolerence"));
    console.log(JSON.stringify([lower, status, error instanceof ModelError && error.place, misspelt, hasError]));`,
  );
  const tsc = join(root, "node_modules", "typescript", "bin", "tsc");
  inFolder("node", tsc, "use.ts", "--strict", "--module", "nodenext");
  expect(JSON.parse(inFolder("node", "use.js"))).toEqual([
    z.lower,
    "stopped",
    { source: "model", line: 2, column: 1 },
    true,
    true,
  ]);
});

test("the package checks and marks a worksheet as the command line does, with its types", () => {
  const [sheet, links] = ["tests/frozen/worksheet-v1.md", "tests/frozen/link-v1-handed-in.txt"];
  const quoted = (path: string) => JSON.stringify(readFileSync(join(root, path), "utf8"));
  writeFileSync(
    join(folder, "marks.ts"),
    `import { check, mark, ModelError } from "approxwfomc";
    const key = await check(${quoted(sheet)});
    const line = await check("text\\n\\n~~~modle\\n~~~").catch((thrown: ModelError) => thrown.place?.line);
    console.log(JSON.stringify([key, key.questions[1]?.answer, await mark(${quoted(sheet)}, ${quoted(links)}), line]));`,
  );
  inFolder(
    "node",
    join(root, "node_modules", "typescript", "bin", "tsc"),
    "marks.ts",
    "--strict",
    "--module",
    "nodenext",
  );
  const [key, marks] = [JSON.parse(cli("check", sheet, "--json")), cli("check", sheet, "--answers", links)];
  expect(JSON.parse(inFolder("node", "marks.js"))).toEqual([key, "up", marks, 3]);
});

test("the package does the other tasks as the command line does, with their types", () => {
  const [model, data] = [example("clubs.mln"), example("clubs.db")].map((text) => JSON.stringify(text));
  writeFileSync(
    join(folder, "tasks.ts"),
    `import { ModelError, solve } from "approxwfomc";
    const smokers = { model: ${JSON.stringify(example("transitive-smokers.mln"))}, seed: 5 };
    const world: string[] | null = (await solve({ ...smokers, task: "map" })).world;
    const worlds: string[][] = (await solve({ ...smokers, task: "sample", count: 3 })).worlds;
    const learnt: string = (await solve({ model: ${model}, data: ${data}, task: "learn" })).model;
    const error = await solve({ model: ${model}, data: "Smokes(", task: "learn" }).catch((thrown: ModelError) => thrown);
    const { utility } = await solve({ model: ${JSON.stringify(example("picnic.pl"))}, task: "decide" });
    console.log(JSON.stringify([world, worlds, learnt, utility.found, error instanceof ModelError && error.placeInData?.line]));`,
  );
  const tsc = join(root, "node_modules", "typescript", "bin", "tsc");
  inFolder("node", tsc, "tasks.ts", "--strict", "--module", "nodenext");
  const native = (line: string) => JSON.parse(cli(...line.split(" "), "--seed", "5", "--json"));
  expect(JSON.parse(inFolder("node", "tasks.js"))).toEqual([
    native("map www/examples/transitive-smokers.mln").world,
    native("sample www/examples/transitive-smokers.mln -n 3").worlds,
    native("learn www/examples/clubs.mln --data www/examples/clubs.db").model,
    JSON.parse(cli("decide", "www/examples/picnic.pl", "--json")).utility.found,
    1,
  ]);
});

test("the package runs from a plain page, with two of its files", async ({ page }) => {
  const app = writeApp("plain", "./index.js");
  for (const file of ["index.js", "approxwfomc.wasm"]) {
    copyFileSync(join(folder, "node_modules", "approxwfomc", file), join(app, file));
  }
  await expectAnswerFrom(page, app);
});

test("the package runs when esbuild bundles it", async ({ page }) => {
  const app = writeApp("esbuild");
  const outdir = join(app, "dist");
  const entryPoints = ["main.js", "worker.js"].map((file) => join(app, file));
  const { warnings, metafile } = await esbuild.build({
    entryPoints,
    outdir,
    bundle: true,
    format: "esm",
    metafile: true,
  });
  expect(warnings).toEqual([]);
  // A second chunk would fail in a worker under Vite 6 and 7.
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  expect(imports.filter(({ kind }) => kind === "dynamic-import")).toEqual([]);
  copyFileSync(join(app, "index.html"), join(outdir, "index.html"));
  await expectAnswerFrom(page, outdir);
});

test("the package runs when Vite builds it", async ({ page }) => {
  const app = writeApp("vite-build");
  await vite.build({ root: app, base: "./", logLevel: "error" });
  await expectAnswerFrom(page, join(app, "dist"));
});

test("the package runs when Vite's development server pre-bundles it", async ({ page }) => {
  const root = writeApp("vite-dev");
  const server = await vite.createServer({ root, logLevel: "error", server: { host: "127.0.0.1", port: 0 } });
  try {
    await server.listen();
    const preBundled = page.waitForRequest(/\/deps\/approxwfomc\.js/);
    await Promise.all([preBundled, expectAnswer(page, server.resolvedUrls?.local[0] as string)]);
  } finally {
    await server.close();
  }
});
