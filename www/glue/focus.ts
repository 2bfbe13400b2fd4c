// Keeps the focus when the element that has it is removed, as a tag is by a click on it, or moved, as a sorted row is.
// The browser would start again at the top of the page.

/** The element that has the focus, and then its ancestors. */
let lineage: Element[] = [];

function note(event: FocusEvent): void {
  lineage = [];
  for (let element = event.target as Element | null; element; element = element.parentElement) lineage.push(element);
}

function rescue(changes: MutationRecord[]): void {
  const tookFocus = ({ removedNodes }: MutationRecord): boolean =>
    Array.from(removedNodes).some((node) => lineage.includes(node as Element));
  const isLost = document.activeElement === document.body && changes.some(tookFocus);
  const survivor = isLost && lineage.find((element) => element.isConnected && element.checkVisibility());
  if (!(survivor instanceof HTMLElement || survivor instanceof SVGElement)) return;
  if (survivor.tabIndex < 0) survivor.tabIndex = -1;
  survivor.focus({ preventScroll: true });
}

export function keepFocus(): void {
  addEventListener("focusin", note);
  new MutationObserver(rescue).observe(document.body, { subtree: true, childList: true });
}
