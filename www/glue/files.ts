// Saves files and charts, opens the files that the user chooses or drops, and writes to the clipboard.

import { svgElement } from "./table-chart.ts";

const MEDIA_TYPES: Record<string, string> = { json: "application/json", csv: "text/csv", svg: "image/svg+xml" };

export function download(name: string, text: string): void {
  const type = MEDIA_TYPES[name.split(".").at(-1) ?? ""] ?? "text/plain";
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A saved chart has no style sheet, so these CSS properties are copied into its elements as attributes. */
const DRAWING_PROPERTIES = [
  ...["fill", "fill-opacity", "paint-order", "rx"],
  ...["stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["font-family", "font-size", "font-weight", "text-anchor"],
];

/** The parts of a chart that only serve clicking and hovering. A saved chart leaves them out. */
const POINTER_ONLY_SHAPES = ".reach, .target, .absent, .invitation, .halo";

export function downloadChart(name: string, parent: Element): void {
  const chart = parent.querySelector("svg");
  if (!chart) return;
  const saved = chart.cloneNode(true) as SVGSVGElement;
  const copies = saved.querySelectorAll("*");
  chart.querySelectorAll("*").forEach((element, index) => {
    const style = getComputedStyle(element);
    for (const property of DRAWING_PROPERTIES) {
      const value = style.getPropertyValue(property);
      // This is the default of `rx`, which browsers refuse as an attribute.
      if (value !== "auto") copies[index]?.setAttribute(property, value);
    }
  });
  saved.querySelectorAll(POINTER_ONLY_SHAPES).forEach((element) => element.remove());
  const background = svgElement("rect", {
    width: "100%",
    height: "100%",
    fill: getComputedStyle(parent).backgroundColor,
  });
  saved.prepend(background);
  // The page shows an outdated chart in grey, which the file would lose.
  if (chart.closest(".stale, .updating")) {
    const look = { x: 4, y: 14, "font-size": 12, "font-family": "sans-serif", fill: getComputedStyle(parent).color };
    saved.append(svgElement("text", look, "Out of date: the input has changed."));
  }
  download(name, new XMLSerializer().serializeToString(saved));
}

export function copy(text: string, onDone: (isCopied: boolean) => void): void {
  const write = async (): Promise<void> => navigator.clipboard.writeText(text);
  write().then(
    () => onDone(true),
    () => onDone(false),
  );
}

/** Reads files and passes them to the page. `onFiles` sets it. */
let openFiles: (files: FileList | null, target: string) => Promise<void>;
/** The file input is kept here, because it would fire no event once it had been garbage-collected. */
let picker: HTMLInputElement;

export function chooseFiles(target: string): void {
  picker = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  picker.onchange = () => void openFiles(picker.files, target);
  picker.click();
}

interface ReadFile {
  name: string;
  bytes: Uint8Array;
}

/**
 * Returns the label of the box that a single file was dropped on, or "" to have each file's box detected.
 * People drop any kind of file on the model's box, so that box does not count as a target.
 */
function dropTarget({ target, dataTransfer }: DragEvent): string {
  const box = target instanceof Element ? target.closest<HTMLElement>("[data-box]")?.dataset.box : undefined;
  return box && box !== "Model" && dataTransfer?.files.length === 1 ? box : "";
}

/** Calls `listener` with the files that are chosen or dropped. At most `maxBytes` of each file are read. */
export function onFiles(listener: (files: ReadFile[], target: string) => void, maxBytes: number): void {
  const read = async (file: File): Promise<ReadFile> => {
    // A folder cannot be read, and is treated as an empty file.
    const buffer = await file
      .slice(0, maxBytes)
      .arrayBuffer()
      .catch(() => new ArrayBuffer(0));
    return { name: file.name, bytes: new Uint8Array(buffer) };
  };
  openFiles = async (files, target) => {
    if (files?.length) listener(await Promise.all([...files].map(read)), target);
  };
  const intercept = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") void openFiles(event.dataTransfer.files, dropTarget(event));
  };
  addEventListener("dragover", intercept, true);
  addEventListener("drop", intercept, true);
}
