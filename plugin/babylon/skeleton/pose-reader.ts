import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { IDENTITY, invert } from "../../math/affine.js";
import { padPoints } from "../../math/points.js";
import type { Placement } from "../node/placement.js";
import type { BoneGroup } from "./bones.js";

/** A pose is an affine map of four columns, each padded to four floats. */
export const POSE_FLOATS = 16;

const UNPOSED = padPoints(IDENTITY);
const [worldToAsset, seen] = [new Matrix(), new Matrix()];
// One kind of array keeps `composeAt` fast.
const [outermost, product, pose] = [0, 1, 2].map(() => new Float32Array(16));

/** out = outer ∘ inner, for maps that are laid out as Babylon's matrices are. `inner` begins at `from`. */
function composeAt(outer: Float32Array, inner: Float32Array, from: number, out: Float32Array): void {
  for (let at = 0; at < 16; at += 4) {
    const x = inner[from + at], y = inner[from + at + 1], z = inner[from + at + 2]; // prettier-ignore
    for (let i = 0; i < 3; i++) out[at + i] = outer[i] * x + outer[4 + i] * y + outer[8 + i] * z;
  }
  for (let i = 12; i < 15; i++) out[i] += outer[i];
}

/** From a mesh's space, as it now stands, to the asset's. It ignores what may be the rounding of world matrices. */
export class MeshFrame {
  readonly toAsset = new Matrix();

  constructor(readonly mesh: AbstractMesh) {}

  update(placement: Placement): Matrix {
    const world = this.mesh.computeWorldMatrix(true);
    placement.toMatrix(worldToAsset).invert();
    world.multiplyToRef(worldToAsset, seen);
    const [now, known, back] = [seen.m, this.toAsset.m, worldToAsset.m];
    const largest = Math.hypot(now[0], now[1], now[2]);
    const distance = Math.hypot(back[12], back[13], back[14]) + Math.hypot(now[12], now[13], now[14]);
    for (let i = 0; i < 15; i++)
      if (Math.abs(now[i] - known[i]) > 2e-6 * (i < 12 ? largest : distance))
        return this.toAsset.copyFrom(seen);
    return this.toAsset;
  }
}

/** Reads where bones now take the bind pose, in asset space. */
export class PoseReader {
  private readonly groups: {
    group: BoneGroup;
    frame: MeshFrame;
    toMesh: Float32Array;
    bones: number[];
    first: number;
  }[];

  /** `used` are the numbers of the bones to read, rising. */
  constructor(groups: BoneGroup[], used: number[]) {
    this.groups = groups.map((group) => ({
      group,
      frame: new MeshFrame(group.mesh),
      toMesh: padPoints(invert(group.toAsset)),
      bones: used.map((bone) => bone - group.firstBone).filter((bone) => bone >= 0 && bone < group.count),
      first: used.findIndex((bone) => bone >= group.firstBone),
    }));
  }

  /** Writes a pose for each bone, and returns whether any has changed. One that is not finite stays as it was. */
  read(placement: Placement, poses: Float32Array): boolean {
    let hasChanged = false;
    for (const { group, frame, toMesh, bones, first } of this.groups) {
      const { mesh } = group;
      if (mesh.isDisposed()) continue;
      outermost.set(frame.update(placement).m);
      const skeleton = group.isSkinned ? mesh.skeleton : null;
      skeleton?.prepare(true);
      const matrices = skeleton?.getTransformMatrices(mesh);
      for (let i = 0; i < bones.length; i++) {
        const isPosed = matrices !== undefined && 16 * bones[i] < matrices.length;
        composeAt(outermost, isPosed ? matrices : UNPOSED, isPosed ? 16 * bones[i] : 0, product);
        composeAt(product, toMesh, 0, pose);
        let sum = 0;
        for (let j = 0; j < POSE_FLOATS; j++) sum += Math.abs(pose[j]);
        for (let j = 0, at = (first + i) * POSE_FLOATS; j < POSE_FLOATS && sum < 1e18; j++, at++) {
          hasChanged ||= poses[at] !== pose[j];
          poses[at] = pose[j];
        }
      }
    }
    return hasChanged;
  }
}
