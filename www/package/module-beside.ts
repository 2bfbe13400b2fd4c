// For Node and for plain pages: the WebAssembly module is a file beside the script.

export async function moduleBytes(): Promise<BufferSource> {
  const address = new URL("approxwfomc.wasm", import.meta.url);
  return address.protocol === "file:"
    ? new Uint8Array(await (await import("node:fs/promises")).readFile(address))
    : (await fetch(address)).arrayBuffer();
}
