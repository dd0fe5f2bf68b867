import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Affine } from "../../math/affine.js";
import { isRegular, toMatrix } from "../node/matrices.js";
import { matricesOf } from "./thin-instances.js";

const [own, placed] = [new Matrix(), new Matrix()];

/** Up to date also between frames. Forcing it makes Babylon measure the bounds of all instances again. */
const worldMatrixOf = (mesh: Mesh): Matrix => mesh.computeWorldMatrix(!mesh.isSynchronized());

/** The mean factor by which the instances' matrices scale volumes, if any does. */
export function meanVolumeOf(mesh: Mesh): number | undefined {
  let [sum, count] = [0, 0];
  for (let index = 0; index < mesh.thinInstanceCount; index++) {
    if (!isRegular(Matrix.FromArrayToRef(matricesOf(mesh), 16 * index, own))) continue;
    sum += Math.abs(own.determinant());
    count++;
  }
  return count > 0 ? sum / count : undefined;
}

/** Where a mesh's instances stand, and which of them the game has moved. */
export class Stance {
  /** The mesh's world matrix, as of the last `readWorld`. */
  readonly world = new Matrix();
  readonly assetToMesh: Matrix;
  /** The matrices as they were last taken. Not a number for an instance that has never been. */
  private taken = new Float32Array();
  private source?: Float32Array;
  private takenCount = 0;
  private meanVolume?: number;

  constructor(
    readonly mesh: Mesh,
    readonly meshToAsset: Affine,
  ) {
    this.assetToMesh = toMatrix(meshToAsset).invert();
    this.readWorld();
  }

  /** The factor from the asset's volume to a mean instance's in the world. That mean is of the first instances. */
  get typicalVolume(): number {
    this.meanVolume ??= meanVolumeOf(this.mesh);
    const ofMesh = this.assetToMesh.determinant() * worldMatrixOf(this.mesh).determinant();
    return Math.abs(ofMesh) * (this.meanVolume ?? 1);
  }

  /** Returns whether the mesh has moved. */
  readWorld(): boolean {
    const world = worldMatrixOf(this.mesh);
    if (world.equals(this.world)) return false;
    this.world.copyFrom(world);
    return true;
  }

  /** From the mesh's vertices to the world, for one instance. The next call overwrites it. */
  instanceToWorld(index: number, world = worldMatrixOf(this.mesh)): Matrix {
    return Matrix.FromArrayToRef(matricesOf(this.mesh), 16 * index, own).multiplyToRef(world, placed);
  }

  /** From asset space to the world, likewise. */
  assetToWorld(index: number, world?: Matrix): Matrix {
    return this.assetToMesh.multiplyToRef(this.instanceToWorld(index, world), placed);
  }

  /**
   * Visits each instance whose matrix has changed, or with `all` each one. A new array with another number of instances
   * may have them in another order, so they are then `reordered`.
   */
  takeChanges(all: boolean, visit: (index: number, reordered: boolean) => void): void {
    const matrices = matricesOf(this.mesh);
    const count = this.mesh.thinInstanceCount;
    const isNew = matrices !== this.source && count !== this.takenCount;
    if (this.taken.length < 16 * count) {
      const larger = new Float32Array(32 * count).fill(NaN);
      larger.set(this.taken);
      this.taken = larger;
    }
    const { taken } = this;
    [this.source, this.takenCount] = [matrices, count];
    for (let index = 0; index < count; index++) {
      let hasChanged = false;
      for (let i = 16 * index, end = i + 16; i < end; i++) {
        if (taken[i] === matrices[i]) continue;
        taken[i] = matrices[i];
        hasChanged = true;
      }
      if (hasChanged || all) visit(index, isNew && hasChanged);
    }
  }

  /** Whether the game has set an instance's matrix since it was last taken. */
  hasChanged(index: number): boolean {
    const matrices = matricesOf(this.mesh);
    for (let i = 16 * index; i < 16 * index + 16; i++) if (this.taken[i] !== matrices[i]) return true;
    return false;
  }

  /** Sets an instance's matrix, as no change of the game's. */
  write(index: number, matrix: Matrix): void {
    matrix.copyToArray(matricesOf(this.mesh), 16 * index);
    matrix.copyToArray(this.taken, 16 * index);
  }

  /** Makes an instance count as changed. */
  forget(index: number): void {
    this.taken[16 * index] = NaN;
  }

  /** Follows the last instance to `index`. */
  remove(index: number, last: number): void {
    if (16 * last < this.taken.length) this.taken.copyWithin(16 * index, 16 * last, 16 * last + 16);
    else this.forget(index);
    this.forget(last);
  }
}
