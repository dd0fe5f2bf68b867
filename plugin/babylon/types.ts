import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Progress } from "../builder/progress.js";
import type { InstantRecipe } from "../builder/recipe/schema.js";
import type { AssetSource } from "../client/asset.js";
import type { BackendModule } from "../client/route.js";
import type { Backend, GridScheme } from "../protocol/frames.js";

export type DeformableBackend = Backend;

/** What a pointer on the body does. With `both`, a press that does not become a drag pokes. */
export type PointerAction = "none" | "poke" | "grab" | "both";

/** Pins, material and regions of a body that is built from its meshes. */
export type DeformableRecipe = InstantRecipe;

/** How far a build has come. */
export type DeformableProgress = Progress;

export interface CreateDeformableAssetOptions {
  /** Not called for an asset that was built before. */
  onProgress?: (progress: DeformableProgress) => void;
  /** Cancels the call, and the build unless something else waits for it. */
  signal?: AbortSignal;
  /** Default true. With false, the calling thread builds if a worker cannot be started. */
  worker?: boolean;
  /** Makes a worker that builds an asset, where a bundler does not carry that one along. */
  createBuilderWorker?: () => Worker;
}

/** From `autoStep` on, each option is the first value of the behaviour's property of that name. */
export interface DeformableBodyOptions {
  /** A URL, the file's bytes, or what `loadDeformableAssetAsync` gave. Without one, it is built from the meshes. */
  asset?: AssetSource;
  /** How to build the asset, if none is given. Default: a free jelly. */
  recipe?: DeformableRecipe;
  /** Default `auto`. A backend that is named and cannot run is an error, never replaced by another. */
  backend?: "auto" | "webgpu" | "wasm" | BackendModule;
  /** Default: the one the asset names. */
  solver?: "grid" | "cubature";
  /** Default `cpu`. With `gpu`, the renderer deforms a `factored` asset's vertices, if it can: see `body.blend`. */
  blend?: "cpu" | "gpu";
  /** Default true. False simulates in the calling thread, as Node and lockstep games need. */
  worker?: boolean;
  /** Makes the scene's worker, if this body is the first to need it. */
  createWorker?: () => Worker;
  /** Makes a worker that builds an asset, where a bundler does not carry that one along. */
  createBuilderWorker?: () => Worker;
  autoStep?: boolean;
  pointerAction?: PointerAction;
  visibleToHavok?: boolean;
  allowSleep?: boolean;
  mass?: number;
  stiffness?: number;
  damping?: number;
  friction?: number;
  grabStrength?: number;
  gravityFactor?: number;
  jiggle?: number;
  membershipMask?: number;
  collideMask?: number;
  yieldStrain?: number;
  hardening?: number;
  recoveryRate?: number;
  selfCollision?: boolean;
  scheme?: Partial<GridScheme>;
}

/** A part of a body: what a sphere or a box in world space holds at the time of the call. */
export type DeformableRegion = { center: Vector3; radius: number } | { min: Vector3; max: Vector3 };

/** A prescribed motion, in world space. */
export interface DeformableDrive {
  /** m/s. Default zero. */
  velocity?: Vector3;
  /** rad/s. Default zero. */
  angularVelocity?: Vector3;
  /** A point on the axis of rotation. Default: the middle of the region. */
  pivot?: Vector3;
}

/** Something that holds a part of a body. */
export interface DeformableHold {
  /** Lets go. Calling it again, or after the body is gone, does nothing. */
  release(): void;
}

export interface DeformableGrab extends DeformableHold {
  /** Pulls the grabbed point towards a point in world space. */
  moveTo(target: Vector3): void;
}

/** What all the soft bodies of a scene have in common. */
export interface DeformableWorld {
  /** Simulated seconds per second, from 0 (paused) to 10. Default 1. It scales Havok too, but not `stepAsync`. */
  timeScale: number;
  /** Steps in each sixtieth of a second, from 1 to 16. Default 1. More let stiff bodies ring and bounce, and cost more. */
  substeps: number;
  /** Running totals: frames answered, fixed steps summed over the bodies, and the time the simulation spent. */
  readonly statistics: Readonly<{
    frames: number;
    steps: number;
    solveMilliseconds: number;
    decodeMilliseconds: number;
  }>;
}

/** A `DeformableCollision`, for the code that knows no behaviours. */
export interface Collision {
  type: "started" | "continued" | "finished";
  other: object;
  point: Vector3;
  /** Towards the soft body. */
  normal: Vector3;
  /** Along the normal, in N·s. */
  impulse: number;
}
