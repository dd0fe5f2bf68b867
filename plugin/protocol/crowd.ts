/** What a crowd's behaviour and its simulation say to each other. The caller gives each instance a slot. */
import type { AssetData } from "../asset/types.js";
import type { Affine } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";
import type { BodySettings } from "./frames.js";

export type CrowdBackend = "wasm" | "webgpu";

export interface CrowdApi {
  tabulate(asset: AssetData, mesh: CrowdMesh): VertexModes;
  addCrowd(id: number, asset: AssetData, backend: CrowdBackend | "auto"): Promise<CrowdBackend>;
  removeCrowd(id: number): void;
  /** On WebGPU it answers with what has been read back so far. */
  step(id: number, input: CrowdInput): Promise<CrowdOutput>;
  /** Answers once the steps so far have been read back. */
  collect(id: number): Promise<CrowdOutput>;
  /** `KINEMATICS_NUMBERS` for each xyz-packed material point of an instance that `transform` places. */
  kinematics(id: number, slot: number, transform: Affine, points: number[]): Promise<number[]>;
  dispose(): void;
}

/** In the mesh's own space, xyz-packed. */
export interface CrowdMesh {
  positions: Float32Array;
  normals?: Float32Array;
  /** Four numbers a vertex. */
  tangents?: Float32Array;
  toAsset: Affine;
}

/**
 * The modes at a mesh's vertices, in its own space, as texels of four floats. A vertex has two unit tangents, whose
 * cross product is its normal. Then, for each four modes, come the x, y and z of its displacement and of each
 * tangent's change.
 */
export interface VertexModes {
  texels: Float32Array;
  /** Each mode's largest displacement, and the same with the turning of the surface counted in. */
  peaks: Float32Array;
  visibilities: Float32Array;
}

export const TANGENT_TEXELS = 2;
export const GROUP_TEXELS = 9;
export const vertexTexels = (modes: number): number => TANGENT_TEXELS + (GROUP_TEXELS * modes) / 4;

/** A poke is in asset space, and its impulse is over the mass that goes with q. */
export type CrowdCommand =
  | { type: "remove" | "reset" | "wake"; slot: number }
  | { type: "poke"; slot: number; point: Vec3; impulse: Vec3 };

export type CrowdSettings = Pick<BodySettings, "stiffness" | "damping" | "jiggle" | "allowSleep">;

export interface Air {
  /** In m/s². */
  wind: Vec3;
  gustiness: number;
  gustSize: number;
}

export interface CrowdInput {
  /** Counts up from 1. */
  frame: number;
  /** The time that has passed, and the most to simulate of it. */
  seconds: number;
  maxSeconds: number;
  substeps: number;
  settings: CrowdSettings;
  gravity: Vec3;
  air: Air;
  /** Set in a frame that the scene's rendering sent: the viewer, and the error that is unseen for each metre from there. */
  view?: { eye: Vec3; unseen: number };
  commands: CrowdCommand[];
  /** After the commands: the slots that have moved, or as ~slot been put somewhere, and an Affine for each. */
  moved: number[];
  transforms: Float32Array;
  /** CrowdCollider structures. */
  colliders: Float32Array;
}

export interface CrowdOutput {
  backend: CrowdBackend;
  /** The frame that the shapes are of, and whether a later one may have changed them. */
  frame: number;
  isBehind: boolean;
  /** The slots whose shapes have changed since the last answer, and q for each. */
  slots: Int32Array;
  latents: Float32Array;
  awakeCount: number;
  /** Summed over the instances. */
  steps: number;
  solveMilliseconds: number;
}
