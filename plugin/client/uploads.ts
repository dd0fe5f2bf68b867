import type { AssetData } from "../asset/types.js";
import type { RestMesh } from "../protocol/frames.js";
import type { Connection } from "./connection.js";
import type { Lifetime } from "./lifetime.js";

export interface UploadedMesh {
  readonly assetId: number;
  readonly meshId: number;
  readonly rest: RestMesh;
  readonly done: Promise<unknown>;
}

interface UploadedAsset {
  id: number;
  done: Promise<unknown>;
  /** With the number of bodies that use each. */
  meshes: Map<UploadedMesh, number>;
}

const sameNumbers = (a?: Float32Array, b?: Float32Array): boolean =>
  a?.length === b?.length && (!a || !b || a.every((value, i) => value === b[i]));

const sameMesh = (a: RestMesh, b: RestMesh): boolean =>
  sameNumbers(a.positions, b.positions) &&
  sameNumbers(a.normals, b.normals) &&
  sameNumbers(a.tangents, b.tangents);

/** A removal fails only when the connection has ended, and then there is nothing left to remove. */
const ignore = (): void => undefined;

/** What one simulation has been sent. Each asset and mesh goes once, and is removed with its last body. */
export class Uploads {
  private readonly assets = new Map<AssetData, UploadedAsset>();
  private lastId = 0;

  constructor(private readonly connection: Connection) {}

  /** An id for a body, which is removed when `lifetime` ends. */
  reserveBody(lifetime: Lifetime): number {
    const id = ++this.lastId;
    lifetime.onEnd(() => this.connection.call("removeBody", id).catch(ignore));
    return id;
  }

  /** Keeps a mesh and its asset in the simulation until `lifetime` ends. */
  share(data: AssetData, rest: RestMesh, lifetime: Lifetime): UploadedMesh {
    const asset = this.assets.get(data) ?? this.addAsset(data);
    const { meshes } = asset;
    const mesh = [...meshes.keys()].find((known) => sameMesh(known.rest, rest)) ?? this.addMesh(asset, rest);
    meshes.set(mesh, (meshes.get(mesh) ?? 0) + 1);
    lifetime.onEnd(() => {
      const users = (meshes.get(mesh) ?? 0) - 1;
      meshes.set(mesh, users);
      if (users > 0) return;
      meshes.delete(mesh);
      this.connection.call("removeMesh", mesh.meshId).catch(ignore);
      if (meshes.size > 0) return;
      this.assets.delete(data);
      this.connection.call("removeAsset", asset.id).catch(ignore);
    });
    return mesh;
  }

  private addAsset(data: AssetData): UploadedAsset {
    const id = ++this.lastId;
    const asset = { id, done: this.connection.call("addAsset", id, data), meshes: new Map() };
    this.assets.set(data, asset);
    return asset;
  }

  private addMesh(asset: UploadedAsset, rest: RestMesh): UploadedMesh {
    const meshId = ++this.lastId;
    const done = Promise.all([asset.done, this.connection.call("addMesh", meshId, asset.id, rest)]);
    return { assetId: asset.id, meshId, rest, done };
  }
}
