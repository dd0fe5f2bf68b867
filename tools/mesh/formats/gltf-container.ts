import { dirname, resolve } from "node:path";
import { GLB_BUFFER, type GLTF, type JSONDocument } from "@gltf-transform/core";
import { readInputFile } from "../../io/files.js";
import { decodeText } from "../../io/text.js";
import { MAX_FILE_BYTES } from "./limits.js";

const GLB_MAGIC = 0x46546c67;
const BINARY_CHUNK = 0x004e4942;

function splitGlb(bytes: Uint8Array): { text: Uint8Array; binary?: Uint8Array } {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes.length < 4 || view.getUint32(0, true) !== GLB_MAGIC) return { text: bytes };
  const need = (end: number): number => {
    if (end > bytes.length) throw new Error(`it is truncated: ${bytes.length} bytes of at least ${end}`);
    return end;
  };
  const word = (offset: number): number => view.getUint32(need(offset + 4) - 4, true);
  const chunk = (offset: number): Uint8Array => bytes.subarray(offset + 8, need(offset + 8 + word(offset)));
  if (word(4) !== 2) throw new Error(`it is GLB version ${word(4)}, and only version 2 is read`);
  const total = need(word(8));
  const text = chunk(12);
  const next = 20 + text.length;
  return { text, binary: next < total && word(next + 4) === BINARY_CHUNK ? chunk(next) : undefined };
}

function parseJson(text: string): GLTF.IGLTF {
  let json: GLTF.IGLTF | null;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new Error(`it is truncated or not glTF (${(cause as Error).message})`, { cause });
  }
  const version = json?.asset?.version;
  if (!json || version === undefined) throw new Error("it is not glTF: it has no asset.version");
  if (!/^2(\.|$)/.test(version)) throw new Error(`it is glTF ${version}, and only version 2 is read`);
  return json;
}

/** Some exporters write a file's name as it is, percent signs and all. */
function decodePath(uri: string): string {
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}

async function readBuffer(uri: string, folder: string): Promise<Uint8Array> {
  if (uri.startsWith("data:")) return Buffer.from(uri.slice(uri.indexOf(",") + 1), "base64");
  if (/^([a-z][a-z\d+.-]+:|[/\\]{2})/i.test(uri)) {
    throw new Error(`its buffer ${uri} is a URL; save it beside the file, for nothing is downloaded`);
  }
  const path = resolve(folder, decodePath(uri).replaceAll("\\", "/"));
  return readInputFile(path, { maxBytes: MAX_FILE_BYTES, code: "mesh-invalid" });
}

/** Opens a .gltf or .glb file with its buffers. Images are not read. */
export async function openGltf(bytes: Uint8Array, path: string): Promise<JSONDocument> {
  const { text, binary } = splitGlb(bytes);
  const json = parseJson(decodeText(text));
  const resources: Record<string, Uint8Array> = binary ? { [GLB_BUFFER]: binary } : {};
  let total = 0;
  for (const [index, buffer] of (json.buffers ?? []).entries()) {
    if (!buffer.uri) continue;
    const content = await readBuffer(buffer.uri, dirname(path));
    if ((total += content.length) > MAX_FILE_BYTES) throw new Error("its buffers exceed the file size limit");
    buffer.uri = `buffer ${index}`;
    resources[buffer.uri] = content;
  }
  return { json, resources } as JSONDocument;
}
