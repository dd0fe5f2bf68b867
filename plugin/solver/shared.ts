import type { AssetData } from "../asset/types.js";
import { Blender } from "../blend/blender.js";
import { Modes } from "../decoder/modes.js";
import { type DecoderKernels, WasmDecoder } from "../decoder/decoder.js";
import type { RestMesh } from "../protocol/frames.js";

/** Things that are built on first use and disposed of with their owner. */
export class Cache {
  private readonly items = new Map<unknown, { dispose(): void }>();

  get<T extends { dispose(): void }>(key: unknown, create: () => T): T {
    if (!this.items.has(key)) this.items.set(key, create());
    return this.items.get(key) as T;
  }

  has(key: unknown): boolean {
    return this.items.has(key);
  }

  dispose(): void {
    for (const item of this.items.values()) item.dispose();
    this.items.clear();
  }
}

/** An asset, and the tables that its bodies share. */
export class SharedAsset extends Cache {
  constructor(readonly data: AssetData) {
    super();
  }

  get modes(): Modes {
    return this.get(Modes, () => new Modes(this.data));
  }

  /** The decoder in one of the kernel modules. */
  decoderIn(kernels: DecoderKernels): WasmDecoder {
    return this.get(kernels, () => new WasmDecoder(this.data, kernels));
  }
}

/** A mesh, and the tables that its bodies share. */
export class SharedMesh extends Cache {
  readonly vertexCount: number;
  /** The length of a reply's `vertices`. */
  readonly vertexFloats: number;
  private readonly createBlender = (): Blender => new Blender(this.asset.modes, this.rest);

  constructor(
    readonly asset: SharedAsset,
    readonly rest: RestMesh,
  ) {
    super();
    this.vertexCount = rest.positions.length / 3;
    this.vertexFloats = rest.positions.length * (rest.tangents ? 3 : 2);
  }

  blender(): Blender {
    return this.get(Blender, this.createBlender);
  }

  /** Fills the vertices that are waiting for a pass of the blender. */
  finishBlending(): void {
    if (this.has(Blender)) this.blender().finish();
  }
}
