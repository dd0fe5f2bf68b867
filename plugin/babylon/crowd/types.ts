import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Tunables } from "../../client/tunables.js";
import type { DeformableError } from "../../errors.js";
import type { Vec3 } from "../../math/vec3.js";
import type { DeformableBodyBehavior } from "../behavior.js";
import type { DeformableKinematics } from "../interaction/queries.js";
import type {
  DeformableBackend,
  DeformableBodyOptions,
  DeformableProgress,
  PointerAction,
} from "../types.js";

/** A body's options, for every instance. `blend` changes nothing, as the renderer always deforms a crowd. */
export interface DeformableCrowdOptions extends DeformableBodyOptions {
  /** Makes the worker of the scene's crowds, where a bundler does not carry that one along. */
  createCrowdWorker?: () => Worker;
  /** The first values of the behaviour's properties of these names. */
  wind?: Vector3;
  gustiness?: number;
  gustSize?: number;
}

/** @internal What a running crowd needs of its behaviour. */
export interface CrowdOwner {
  readonly options: DeformableCrowdOptions;
  readonly tunables: Tunables;
  readonly live: {
    readonly autoStep: boolean;
    readonly pointerAction: PointerAction;
    readonly visibleToHavok: boolean;
    readonly wind: Vector3;
    readonly gustiness: number;
    readonly gustSize: number;
  };
  onBackendChanged(backend: DeformableBackend): void;
  onProgress(progress: DeformableProgress): void;
  onRefused(error: DeformableError): void;
}

/** @internal One way to simulate the thin instances of a mesh. Each method first takes up a change in their number. */
export interface Instances {
  readonly backend: DeformableBackend;
  readonly awakeCount: number;
  /** Comes in each rendered frame. */
  tick(seconds: number): void;
  step(seconds: number): Promise<void>;
  poke(index: number, point: Vec3, impulse: Vec3): void;
  /** Comes before the mesh's last instance is moved to `index`. */
  remove(index: number): void;
  /** Comes after the instance's matrix has been set. */
  teleport(index: number): void;
  reset(index: number): void;
  kinematics(index: number, points: readonly Vector3[]): Promise<DeformableKinematics[]>;
  bodyAt(index: number): DeformableBodyBehavior | undefined;
}

/** @internal A behaviour's stay on a mesh, once that is simulated. */
export interface LiveCrowd {
  readonly mesh: Mesh;
  readonly instances: Instances;
  readonly asset: NonNullable<DeformableBodyBehavior["asset"]>;
  readonly isFree: boolean;
  typicalImpulseOf(index: number): number;
  /** Brings the defaults that follow the mesh's scale up to date. */
  resize(): void;
  step(seconds: number): Promise<void>;
}
