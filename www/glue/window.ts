// Small services of the browser's window: its address and width, dates, scrolling, touch, printing
// and persistent storage.

/** Matches the widths at which layout.css puts the input and the output one above the other. */
const STACKED = "(max-width: 659px)";
/** Matches the widths at which worksheet.css gives a worksheet a column of its own. */
const WIDE = "(min-width: 1200px)";
/**
 * On an output side narrower than this, the labels of a chart of the usual width would be too small to read.
 */
const MIN_WIDE_OUTPUT_REM = 32;

export const siteAddress = (): string => location.href.split(/[?#]/)[0] ?? "";

export const parameter = (name: string): string | undefined =>
  new URLSearchParams(location.search).get(name) ?? undefined;

export const dateText = (milliseconds: number): string =>
  new Date(milliseconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/**
 * Whether the output side is narrower than `MIN_WIDE_OUTPUT_REM`. Its width is estimated as a share of the
 * window's, since measuring the element would force a layout each time a chart is drawn.
 */
export function isNarrow(): boolean {
  const fits = (share: number): boolean => matchMedia(`(min-width: ${MIN_WIDE_OUTPUT_REM / share}rem)`).matches;
  if (matchMedia(STACKED).matches) return !fits(0.9);
  const hasThreeColumns = matchMedia(WIDE).matches && document.querySelector(".page:not(.projected) .with-steps");
  return !fits(hasThreeColumns ? 0.38 : 0.54);
}

export function reveal(selector: string): void {
  const block = matchMedia(STACKED).matches ? "start" : "nearest";
  requestAnimationFrame(() => document.querySelector(selector)?.scrollIntoView({ block }));
}

/** The page must be free to draw its handout, so the dialog opens in a task of its own. */
export const print = (): void => void setTimeout(() => window.print());

// The page listens for the two events of printing. A preview of the print styles fires neither of them.
const printMedia = matchMedia("print");
printMedia.addEventListener("change", () =>
  dispatchEvent(new Event(printMedia.matches ? "beforeprint" : "afterprint")),
);

let isLastPressTouch = false;
addEventListener("pointerdown", ({ pointerType }) => (isLastPressTouch = pointerType === "touch"), true);
addEventListener("keydown", () => (isLastPressTouch = false), true);

export const wasTouch = (): boolean => isLastPressTouch;

let hasRequestedPersistence = false;

/**
 * Asks the browser not to evict the site's storage. It asks only once in a visit, since Firefox prompts the
 * user. Failures are ignored: over plain HTTP there is no `navigator.storage`.
 */
export function requestPersistence(): void {
  if (hasRequestedPersistence) return;
  hasRequestedPersistence = true;
  const request = async (): Promise<boolean> => navigator.storage.persist();
  request().catch(() => undefined);
}
