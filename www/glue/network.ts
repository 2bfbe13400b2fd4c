// The parts of the tab "Network" and of "Why?" that change no state: lighting up what a button stands for, moving
// the focus within the drawing, and saving a figure. `src/app/network` writes the attributes that are used here.

import { downloadChart } from "./files.ts";
import { tableAsChart } from "./table-chart.ts";

const VERTEX = ".ground [role=button]";
/** How far each key moves the focus along the list of vertices. */
const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

const closest = ({ target }: Event, selector: string) =>
  target instanceof Element ? target.closest<HTMLElement>(selector) : null;

/** Lights up what the button stands for, and puts out whatever another button has lit. */
function light(button: HTMLElement | null): void {
  const drawing = document.querySelector(".ground");
  if (!drawing || !(button || drawing.hasAttribute("data-pointing"))) return;
  drawing.toggleAttribute("data-pointing", button !== null);
  for (const part of drawing.querySelectorAll("[data-lit-by]")) {
    part.toggleAttribute("data-lit", part.matches(`[data-lit-by~="${button?.dataset.lights}"]`));
  }
}

function onKey(event: KeyboardEvent): void {
  const vertex = closest(event, VERTEX);
  if (!vertex || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = STEPS[event.key];
  if (step) {
    const all = [...document.querySelectorAll<HTMLElement>(VERTEX)];
    all.at((all.indexOf(vertex) + step) % all.length)?.focus();
  } else if (event.key === "Enter" || event.key === " ") {
    vertex.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  } else {
    return;
  }
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** A factor's table stands below the drawing, where it may be out of sight. It is shown once it has arrived. */
function revealTable(event: Event): void {
  const view = closest(event, "[data-command=factor]")?.closest(".ground-network");
  if (!view) return;
  const observer = new MutationObserver(() => {
    observer.disconnect();
    view.querySelector("[data-testid=factor-table]")?.scrollIntoView({ block: "nearest" });
  });
  observer.observe(view, { subtree: true, attributeFilter: ["aria-pressed"] });
}

function save(event: Event): void {
  const button = closest(event, "[data-save]");
  const figure = button?.closest("figure");
  if (!button || !figure) return;
  const table = figure.querySelector("table");
  const chart = table && tableAsChart(figure.querySelector("figcaption div")?.textContent ?? "", table);
  // The chart gets its styles from the page, so it must be in the page while it is saved.
  if (chart) figure.prepend(chart);
  downloadChart(`${button.dataset.save}.svg`, figure);
  chart?.remove();
}

/** It must be called before the page starts, so that it sees the arrow keys before the projector's shortcuts do. */
export function handleNetworks(): void {
  addEventListener("keydown", onKey, true);
  addEventListener("click", save);
  addEventListener("click", revealTable, true);
  // A finger cannot point. Its tap chooses the button, which lights up the same parts.
  addEventListener("pointerover", (event) =>
    light(event.pointerType === "touch" ? null : closest(event, "[data-lights]")),
  );
  addEventListener("focusin", (event) => light(closest(event, "[data-lights]:focus-visible")));
}
