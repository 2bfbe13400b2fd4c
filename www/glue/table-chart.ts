// Draws an HTML table as SVG, so that it can be saved for a slide as a chart is.

/** The height of a line, and the width of a letter of the monospaced font that network.css gives the chart. */
const LINE = 20;
const LETTER = 7.9;
/** The space between two columns, and around the table. */
const GAP = 20;
const BAR = { width: 140, height: 8 };

export function svgElement(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/** Each piece of code in a cell gets a line of its own. */
function linesOf(cell: Element): string[] {
  const pieces = [...cell.querySelectorAll("code")];
  return (pieces.length > 0 ? pieces : [cell]).map((piece) => piece.textContent);
}

export function tableAsChart(title: string, table: HTMLTableElement): SVGElement {
  const rows = [...table.rows].map((row) => [...row.cells]);
  const textWidths: number[] = [];
  const barWidths: number[] = [];
  for (const [column, cell] of rows.flatMap((cells) => [...cells.entries()])) {
    textWidths[column] = Math.max(textWidths[column] ?? 0, ...linesOf(cell).map((line) => LETTER * line.length + GAP));
    if (cell.querySelector("svg")) barWidths[column] = BAR.width + GAP;
  }
  const lefts = [GAP];
  for (const [column, width] of textWidths.entries())
    lefts.push((lefts[column] ?? 0) + width + (barWidths[column] ?? 0));
  const width = Math.max(lefts.at(-1) ?? 0, LETTER * title.length + 2 * GAP);

  const parts = [svgElement("text", { class: "caption", x: GAP, y: GAP + LINE / 2 }, title)];
  let top = GAP + LINE;
  for (const cells of rows) {
    for (const [column, cell] of cells.entries()) {
      const x = lefts[column] ?? 0;
      const kind = cell.tagName === "TH" ? "" : "ink";
      parts.push(
        ...linesOf(cell).map((line, at) => svgElement("text", { class: kind, x, y: top + LINE * (at + 1) }, line)),
      );
      const place = { x: x + (textWidths[column] ?? 0), y: top + LINE - BAR.height, overflow: "visible" };
      const bar = svgElement("svg", { ...place, ...BAR });
      bar.append(...[...cell.querySelectorAll("svg > *")].map((shape) => shape.cloneNode()));
      if (bar.childElementCount > 0) parts.push(bar);
    }
    top += LINE * (Math.max(...cells.map((cell) => linesOf(cell).length)) + 0.5);
    parts.push(svgElement("line", { class: "rule", x1: GAP, x2: width - GAP, y1: top, y2: top }));
  }
  const chart = svgElement("svg", { class: "saved-table", viewBox: `0 0 ${width} ${top + GAP}` });
  chart.append(...parts);
  return chart;
}
