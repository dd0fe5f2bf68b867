/**
 * What the behaviour layer and the simulation say to each other. Everything here is plain data, so the
 * simulation runs alike behind Comlink and in the calling thread. The caller chooses all ids.
 */
import type { Share } from "../asset/footprint.js";
import type { AssetData, Region, SolverKind } from "../asset/types.js";
import type { DeformableErrorCode } from "../errors.js";
import type { Affine } from "../math/affine.js";
import type { Bounds, Vec3 } from "../math/vec3.js";
import type { CollidersInput, CollidersOutput, Contact } from "./contacts.js";
import type { Query, SolverPoints } from "./queries.js";

export type Backend = "wasm" | "webgpu" | "onnx";

export interface SimulationApi {
  addAsset(id: number, asset: AssetData): void;
  removeAsset(id: number): void;
  /** Bodies that name the same mesh share its decoding tables. */
  addMesh(id: number, assetId: number, mesh: RestMesh): void;
  /** For a `factored` asset. */
  copyBlendTable(meshId: number): BlendTable;
  /** A `factored` asset's W at xyz-packed material points, indexed [point][axis][mode]. */
  copyModes(assetId: number, points: Float32Array): Float32Array;
  removeMesh(id: number): void;
  addBody(id: number, setup: BodySetup): Promise<{ backend: Backend }>;
  removeBody(id: number): void;
  advance(frame: FrameInput): Promise<FrameOutput>;
  dispose(): void;
}

/** Vertices in asset space, xyz-packed. */
export interface RestMesh {
  positions: Float32Array;
  normals: Float32Array;
  /** Three numbers a vertex: the handedness stays with the caller. */
  tangents?: Float32Array;
}

/** A copy of the table that deforms a mesh under a `factored` decoder. See assembly/blend/patch.ts. */
export interface BlendTable {
  words: Int32Array;
  /** The word from which on `words` holds three for each vertex, as the kernels' `locateVertices` writes them. */
  slots: number;
  lever: number;
  weightCount: number;
}

export interface BodySetup {
  assetId: number;
  meshId: number;
  backend: Backend | "auto";
  solver: SolverKind;
  /** Asset space to world space. */
  transform: Affine;
  settings: BodySettings;
}

/** Everything that can change while a body runs. */
export interface BodySettings {
  /** A factor on the baked Young's modulus. */
  stiffness: number;
  /** 1/s */
  damping: number;
  /** kg, in the world. */
  mass: number;
  friction: number;
  /** A factor on the stiffness and the largest force of each grab. */
  grabStrength: number;
  /** A factor on the frame's gravity. A pinned body keeps its authored shape at 0. */
  gravityFactor: number;
  /** A factor on what the body feels of the acceleration of its node, if it is pinned, and of its bones. */
  jiggle: number;
  allowSleep: boolean;
  /** Two things collide when each one's membership meets the other's collide mask. */
  membershipMask: number;
  collideMask: number;
  /** The strain at which a bar of the material yields, or 0 if it never does. This and the next three need an `extend`. */
  yieldStrain: number;
  /** How much `yieldStrain` grows with each unit of plastic strain. */
  hardening: number;
  /** The rate at which plastic strain fades, in 1/s. */
  recoveryRate: number;
  selfCollision: boolean;
  /** Read by the `grid` solver only. */
  scheme: GridScheme;
}

export interface GridScheme {
  samples: number | "all";
  quadrature: "eulerian" | "lagrangian";
  /** ℓ: Eulerian quadrature points per cell and axis. */
  pointsPerCell: number;
  projection: "velocity" | "position-velocity";
  /** How many times finer than in training the grid is. */
  resolution: number;
}

/**
 * A driven boundary. The region travels at `velocity` without turning; the material in it also spins about
 * `pivot`, which travels along. So a spinning region should be a sphere, or a slab across the axis.
 */
export interface Drive {
  region: Region;
  velocity: Vec3;
  angularVelocity: Vec3;
  pivot: Vec3;
}

/** Points and vectors are in world space, except `material` points and regions, which are in asset space. */
export type Command =
  | { type: "poke"; material: Vec3; impulse: Vec3 }
  /**
   * Pulls `material` to `target` until released. Sent again with the same id, it moves the target.
   * `bearing` is the map from asset space to the world at that point, if that is not the body's own.
   */
  | { type: "grab"; id: number; material: Vec3; target: Vec3; bearing?: Affine }
  /**
   * Ties a region to a moving frame: `transform` maps asset space to where the region should be. Sent again to move it.
   * With a `collider` among the frame's, that is a place in the collider's own space, and the two pull on each other.
   */
  | { type: "attach"; id: number; region: Region; transform: Affine; collider?: number }
  /** Moves a region at a set velocity until released; `grid` solver only. All of `drive` is in asset space. */
  | { type: "drive"; id: number; drive: Drive }
  /** A steady force on material points until released. */
  | { type: "traction"; id: number; parts: Share[]; force: Vec3 }
  | { type: "release"; id: number }
  | { type: "settings"; settings: BodySettings }
  /**
   * Gives a `cubature` body an extension that it does not have yet: the text of one of those kernel modules.
   * The skeleton's comes with its `rig`, as `attach` in assembly/skeleton takes it.
   */
  | { type: "extend"; kernels: string; rig?: Float32Array }
  | { type: "wake" }
  /** Back to the rest shape, without velocity or dents. */
  | { type: "reset" }
  /** Moves the body without a jolt. */
  | { type: "teleport"; transform: Affine }
  | { type: "velocity"; linear?: Vec3; angular?: Vec3 }
  /** Changes a free body's momentum at once, without denting it. */
  | { type: "impulse"; impulse: Vec3; point?: Vec3 }
  | { type: "restore"; state: SavedState };

/** JSON-safe. */
export interface SavedState {
  version: number;
  solver: SolverKind;
  values: Record<string, number[]>;
}

export interface FrameInput extends CollidersInput {
  /** Time since the last frame. The simulation takes the fixed steps that fit and keeps the remainder. */
  seconds: number;
  /** Time beyond this is dropped. */
  maxSeconds: number;
  gravity: Vec3;
  /** How many steps the `cubature` solver takes in each `TIME_STEP`. Default 1. */
  substeps?: number;
  /** The bodies to advance; any others stand still. */
  bodies: BodyInput[];
  /** Sleeping `cubature` bodies that take part as they last did. They are in the reply only if they wake. */
  resting?: number[];
  /**
   * The last reply's `spare`, or an empty array. The reply's arrays are then views of it as far as they fit, and good until
   * the next frame. Moving one buffer between threads costs far less than moving several for each body.
   */
  spare?: Float32Array;
}

export interface BodyInput {
  id: number;
  commands: Command[];
  /** Where a pinned body's node is now, asset space to world space. Ignored for a free body. */
  anchor: Affine;
  /** On a skeleton, if that has moved: the kernels' RigPose and the bones' poses. */
  bones?: Float32Array;
  /** The collider that a pinned body's node rides on, if any. The two do not collide. */
  carrier?: number;
  /** False leaves the vertices undecoded, for a body nobody sees. */
  wantsVertices: boolean;
  /** Asks for `blend` in the reply. */
  wantsWeights?: boolean;
  /** Asks for `state` in the reply. */
  wantsState?: boolean;
  /** Asks for `points` in the reply. */
  wantsPoints?: boolean;
  /** Asks for `answer` in the reply. */
  query?: Query;
  /** Asks for `contacts` in the reply. */
  wantsContacts?: boolean;
  /** From 1, the default, upward: how many times as large a detail of the vertices may be left out. The motion ignores it. */
  coarseness?: number;
  /** Where the vertices may go. A frame's `spare` takes its place. */
  spare?: Float32Array;
}

export interface FrameOutput extends CollidersOutput {
  bodies: BodyOutput[];
  /** Fixed steps taken, summed over the bodies, and the milliseconds spent on them and on decoding. */
  steps: number;
  solveMilliseconds: number;
  decodeMilliseconds: number;
  /** For the next frame, if this one had any. */
  spare?: Float32Array;
}

/** A body at the frame's time, interpolated between its last two steps. */
export interface BodyOutput {
  id: number;
  /** Changes when a lost GPU device sends the body to WASM. */
  backend: Backend;
  sleeping: boolean;
  /** In the calling thread, good only until the next frame. */
  latent: Float32Array;
  /** Asset space to world space. A free body's node follows it. */
  transform: Affine;
  linearVelocity: Vec3;
  angularVelocity: Vec3;
  /** The root-mean-square plastic strain. Absent if there is none. */
  damage?: number;
  /**
   * All positions, then all normals, then all tangents if the mesh has them, deformed, in asset space.
   * Absent when the shape is the one last sent.
   */
  vertices?: Float32Array;
  /** The least and then the greatest x, y and z of those positions, if they are known. */
  extremes?: Float32Array;
  /** For the mesh's blend table, with the bounds of the deformed positions. Absent if they are those last sent. */
  blend?: { weights: Float32Array; bounds: Bounds };
  state?: SavedState;
  points?: SolverPoints;
  answer?: number[];
  /** Absent in a frame without a step. */
  contacts?: Contact[];
  /** A command of this frame was refused; the body goes on. */
  refused?: { code: DeformableErrorCode; message: string };
  /** This body has failed and has stopped; the others go on. */
  error?: { code: DeformableErrorCode; message: string };
}
