/** `module-beside.ts` or `module-inside.ts`, as `scripts/pack.ts` chooses for each entry. */
declare module "approxwfomc-module" {
  export function moduleBytes(): Promise<BufferSource>;
}

/** The WebAssembly module as text. */
declare module "approxwfomc-base64" {
  const text: string;
  export default text;
}
