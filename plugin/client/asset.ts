import { readAsset } from "../asset/read-asset.js";
import type { AssetData, AssetInfo } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import { refuse } from "./arguments.js";
import { download } from "./download.js";

/** The default entry and `babylon-deformable/reference` each have a copy of the class, and take each other's assets. */
const BRAND = Symbol.for("DeformableAsset");

/** A loaded asset. Any number of bodies, in any scenes, can share it. It needs no disposal. */
export class DeformableAsset {
  /** @internal */
  readonly data: AssetData;

  /** @internal */
  constructor(data: AssetData) {
    this.data = data;
    Reflect.set(this, BRAND, true);
  }

  /** @internal */
  static [Symbol.hasInstance](value: unknown): value is DeformableAsset {
    return BRAND in Object(value);
  }

  /** What the bake recorded: material, bounds, pins, errors and more. */
  get info(): Readonly<AssetInfo> {
    return this.data.info;
  }

  /** A copy of the asset's .onnx file. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return (this.data.file as Uint8Array).slice();
  }
}

export type AssetSource = string | URL | Uint8Array | ArrayBuffer | DeformableAsset;

/** An asset stays known for as long as something else holds on to it. */
const byBytes = new WeakMap<Uint8Array | ArrayBuffer, DeformableAsset>();
const byUrl = new Map<string, Promise<DeformableAsset> | WeakRef<DeformableAsset>>();

export function checkAssetSource(source: AssetSource | undefined): AssetSource {
  const kinds = [URL, Uint8Array, ArrayBuffer, DeformableAsset];
  if ((typeof source === "string" && source !== "") || kinds.some((kind) => source instanceof kind))
    return source as AssetSource;
  return refuse("asset", "a URL, a Uint8Array or what loadDeformableAssetAsync gave", source);
}

function resolveUrl(source: string | URL): string {
  try {
    const url = new URL(source, globalThis.document?.baseURI ?? globalThis.location?.href);
    if (url.protocol !== "file:") return url.href;
  } catch {
    // Refused below, like a file.
  }
  throw new DeformableError(
    "asset-unavailable",
    `Cannot download ${source}: it is not a URL that can be fetched here. Read the file and pass its bytes.`,
  );
}

async function fetchAsset(url: string): Promise<DeformableAsset> {
  const label = url.startsWith("data:") ? "The data URL" : url;
  try {
    const asset = new DeformableAsset(readAsset(await download(url, label), label));
    byUrl.set(url, new WeakRef(asset));
    return asset;
  } catch (error) {
    byUrl.delete(url);
    throw error;
  }
}

/** Loads and checks an asset. The same URL or the same array gives the same asset, without loading it again. */
export async function loadDeformableAssetAsync(source: AssetSource): Promise<DeformableAsset> {
  checkAssetSource(source);
  if (source instanceof DeformableAsset) return source;
  if (source instanceof Uint8Array || source instanceof ArrayBuffer) {
    const asset = byBytes.get(source) ?? new DeformableAsset(readAsset(new Uint8Array(source)));
    byBytes.set(source, asset);
    return asset;
  }
  const url = resolveUrl(source);
  const entry = byUrl.get(url);
  const known = entry instanceof WeakRef ? entry.deref() : entry;
  if (known) return known;
  const loading = fetchAsset(url);
  byUrl.set(url, loading);
  return loading;
}
