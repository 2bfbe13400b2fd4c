// The page's entry script. It defines the global `glue`, whose functions `src/app/browser/glue.rs` declares,
// and starts the page's WebAssembly module. On a first visit the editor is shown first, and the engines load
// afterwards.

import init, { startPage } from "approxwfomc-page";
import { anchorRows } from "./anchor.ts";
import { compile } from "./assets.ts";
import { chooseFiles, copy, download, downloadChart, onFiles } from "./files.ts";
import { keepFocus } from "./focus.ts";
import { handleNetworks } from "./network.ts";
import { restoreTheme, toggleTheme } from "./theme.ts";
import { dateText, isNarrow, parameter, print, requestPersistence, reveal, siteAddress, wasTouch } from "./window.ts";
import { loadEngines, spawnWorker, startEarlyWorkers } from "./workers.ts";

const SANDBOXED =
  "ApproxWFOMC cannot run in this sandboxed frame, which may neither load its WebAssembly nor start workers. " +
  "Add allow-same-origin to the frame's sandbox attribute, or open the frame's address in a tab of its own.";
const NOT_SERVED = "ApproxWFOMC cannot run from a file. Serve its folder over HTTP, as `npm start` does.";

/** How long the page waits for cached engines before it is drawn. They usually load in half this time. */
const CACHED_ENGINES_WAIT_MS = 250;
/**
 * How long the caching of the site waits for the first run to end. Caching occupies a core for a while, which
 * would slow a short run down.
 */
const FIRST_RUN_WAIT_MS = 1500;

const glue = {
  ...{ spawnWorker, toggleTheme },
  ...{ download, downloadChart, copy, onFiles, chooseFiles },
  ...{ dateText, isNarrow, parameter, print, requestPersistence, reveal, siteAddress, wasTouch },
};

/**
 * Resolves once editor.ts has run. That is a separate script, which runs after this one has begun to load the
 * modules and to start the workers.
 */
const documentParsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

async function showFailure(reason: string): Promise<void> {
  await documentParsed;
  document.querySelector(".loading")?.replaceChildren(reason);
}

const pause = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Resolves as soon as no run is in progress. */
function untilIdle(): Promise<void> {
  return new Promise((resolve) => {
    const observer = new MutationObserver(check);
    function check(): void {
      if (document.querySelector("[data-status=running]")) return;
      observer.disconnect();
      resolve();
    }
    observer.observe(document.body, { subtree: true, attributeFilter: ["data-status"] });
    check();
  });
}

/** Makes the site work offline. If this fails, as over plain HTTP, the page still works online. */
async function registerServiceWorker(): Promise<void> {
  await loadEngines();
  await Promise.race([untilIdle(), pause(FIRST_RUN_WAIT_MS)]);
  await navigator.serviceWorker.register("offline.js");
}

/**
 * Loads the engines at once if the site is cached, since they then need no network. Their bytes pass through
 * the main thread, so they are loaded before the first drawing. The workers can then read the model while the
 * page is drawn.
 */
async function loadEnginesIfCached(): Promise<void> {
  if (navigator.serviceWorker.controller) await Promise.race([loadEngines(), pause(CACHED_ENGINES_WAIT_MS)]);
}

async function start(): Promise<void> {
  const compiling = compile("page_bg.wasm");
  const cachedEngines = loadEnginesIfCached().catch(() => undefined);
  startEarlyWorkers();
  await init({ module_or_path: await compiling });
  await Promise.all([documentParsed, cachedEngines]);
  // The page starts in a new task, so that it does not lengthen the long task of the editor's script.
  await pause(0);
  document.body.replaceChildren();
  handleNetworks();
  startPage();
  keepFocus();
  anchorRows();
  registerServiceWorker().catch(() => undefined);
}

Object.assign(globalThis, { glue });
restoreTheme();
if (location.protocol === "file:") void showFailure(NOT_SERVED);
else if (origin === "null") void showFailure(SANDBOXED);
else start().catch((cause: unknown) => showFailure(`ApproxWFOMC could not start: ${String(cause)}`));
