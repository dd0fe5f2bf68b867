import { CollisionMesh } from "../collision/collision-mesh";
import { QuantizedMatrix } from "../math/quantized-matrix";
import { Bone } from "./bone";

/** What the calling thread sends in each frame. An affine map for each bone follows it: its pose in asset space. */
// @shared
@unmanaged
export class RigPose {
  /** From asset space to the world. */
  node: v128;
  nodeY: v128;
  nodeZ: v128;
  nodeOrigin: v128;
  /** The body's, in asset space. */
  centerOfMass: v128;
  size: f32;
  boneCount: f32;
}

/** The bones that move a contact sample, as floats, and their weights. */
// @shared
@unmanaged
export class Influence {
  bones: v128;
  weights: v128;
}

@unmanaged
export class Rig {
  mesh: CollisionMesh;
  input: RigPose;
  count: i32;
  bones: usize;
  influences: usize;
  /** From twelve numbers a bone, an affine acceleration of its flesh, to the force on the modes. And room for those. */
  moments: QuantizedMatrix;
  fields: usize;
  /** Arrays of r floats: zeros, the weight, this frame's inertial force, and the impulse that no step has taken yet. */
  zeros: usize;
  weight: usize;
  force: usize;
  owed: usize;
  owedSeconds: f32;
  frameLeft: f32;
  /** When the step begins, after the pose was read, and how long it is. */
  lead: f32;
  timeStep: f32;
  isMoving: bool;
  /** For each contact sample, four v128: its skinning matrix at the end of the step, and how far the bones move it. */
  skins: usize;
  /** Posed sites, used in turn. */
  sites: usize;
  nextSite: i32;
}

// @inline
export function boneAt(rig: Rig, index: i32): Bone {
  return changetype<Bone>(rig.bones + index * offsetof<Bone>());
}
