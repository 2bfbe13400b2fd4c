/** The bindings that wasm-bindgen generates for the page, whose entry point is in `src/app/root.rs`. */
declare module "approxwfomc-page" {
  export default function init(options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  export function startPage(): void;
}

/** The bindings that wasm-bindgen generates for the engines, whose entry points are in `src/app/worker`. */
declare module "approxwfomc-workers" {
  export default function init(options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  export function initSync(options: { module: WebAssembly.Module }): unknown;
  export function serve(message: Uint8Array): void;
  export function solve(request: unknown): unknown;
  export function check(worksheet: string): unknown;
  export function mark(worksheet: string, links: string): unknown;
}
