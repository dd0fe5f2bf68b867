import type { AssetData } from "../asset/types.js";
import { Blender } from "../blend/blender.js";
import { CubatureModel } from "../cubature/model.js";
import { Modes } from "../decoder/modes.js";
import { type Decoder, WasmDecoder } from "../decoder/decoder.js";
import { MeshDecoder } from "../decoder/mesh-decoder.js";
import { DeformableError } from "../errors.js";
import type { RestMesh } from "../protocol/frames.js";

/** Things that are built on first use and disposed of with their owner. */
export class Cache {
  private readonly items = new Map<unknown, { dispose(): void }>();

  get<T extends { dispose(): void }>(key: unknown, create: () => T): T {
    if (!this.items.has(key)) this.items.set(key, create());
    return this.items.get(key) as T;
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

  get cubatureModel(): CubatureModel {
    return this.get(CubatureModel, () => new CubatureModel(this.data));
  }

  get modes(): Modes {
    return this.get(Modes, () => new Modes(this.data));
  }

  get decoder(): WasmDecoder {
    if (this.data.info.decoder === "external") {
      throw new DeformableError(
        "backend-unavailable",
        "This asset's decoder was trained elsewhere, and only the onnx backend, from babylon-deformable/onnx, runs it.",
      );
    }
    return this.get(WasmDecoder, () => new WasmDecoder(this.data));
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

  decodedBy(decoder: Decoder): MeshDecoder {
    return this.get(decoder, () => new MeshDecoder(decoder, this.rest));
  }
}
