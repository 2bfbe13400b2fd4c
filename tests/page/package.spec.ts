// The JavaScript package, installed from its tarball as a user would.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serve } from "../../scripts/browser.ts";
import { pack } from "../../scripts/pack.ts";
import { invocation, root } from "../../scripts/shell.ts";
import { cli, example, expect, test } from "./fixtures.ts";

test("the packed JavaScript package runs, with its types, from Node and from a plain page", async ({ page }) => {
  // With a space, as many home folders on Windows have.
  const folder = mkdtempSync(join(tmpdir(), "approxwfomc package-"));
  const inFolder = (command: string, ...words: string[]) =>
    execFileSync(...invocation(command, words), { cwd: folder, encoding: "utf8" });
  const request = JSON.stringify({
    model: example("transitive-smokers.mln"),
    engine: "approx",
    seed: 5,
    domains: [[null, 5]],
  });
  const { z } = JSON.parse(
    cli(..."run www/examples/transitive-smokers.mln --engine approx --seed 5 --domain 5 --json".split(" ")),
  );
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  const tarball = join(folder, "package.tgz");
  copyFileSync(pack(), tarball);
  inFolder("npm", "install", "--offline", tarball);

  writeFileSync(
    join(folder, "use.ts"),
    `import { ModelError, solve } from "approxwfomc";
    const lower: string = (await solve(${request})).z.lower;
    const { status } = await solve({ ...${request}, tolerance: 0, timeLimit: 0.2 });
    const error = await solve({ model: "p.\\n2::q." }).catch((thrown: ModelError) => thrown);
    // @ts-expect-error There is no such field.
    const misspelt = await solve({ model: "p.", tolerence: 1 }).catch((thrown: ModelError) => thrown.message.includes("tolerence"));
    console.log(JSON.stringify([lower, status, error instanceof ModelError && error.place, misspelt]));`,
  );
  const tsc = join(root, "node_modules", "typescript", "bin", "tsc");
  inFolder("node", tsc, "use.ts", "--strict", "--module", "nodenext");
  expect(JSON.parse(inFolder("node", "use.js"))).toEqual([
    z.lower,
    "stopped",
    { source: "model", line: 2, column: 1 },
    true,
  ]);

  const script = `import { solve } from "./node_modules/approxwfomc/index.js"; document.title = (await solve(${request})).z.upper;`;
  writeFileSync(join(folder, "index.html"), `<link rel="icon" href="data:,"><script type="module">${script}</script>`);
  const { server, url } = await serve(folder, "/", 0);
  await page.goto(url);
  await expect(page).toHaveTitle(z.upper);
  server.close();
  rmSync(folder, { recursive: true });
});
