import type { Affine } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";
import type { Backend, GridScheme } from "../protocol/frames.js";
import type { SharedMesh } from "../solver/shared.js";
import type { MapLattice } from "./map-lattice.js";
import type { Sampler } from "./sampler.js";

/** A force on a material point, per unit of the body's mass and in asset space: a push, a spring, or both. */
export interface Load {
  point: Vec3;
  acceleration: Vec3;
  target: Vec3;
  /** 1/s²; zero for a plain push. */
  stiffness: number;
}

/** What stays the same from step to step, until the scheme or the set of boundaries changes. */
export interface GridModel {
  scheme: GridScheme;
  cellSize: number;
  sampler: Sampler;
  /** All material points, four floats each with the rest volume last: the Lagrangian quadrature. */
  points: Float32Array;
  /** A few well-spread material points, four floats each. With the samples, they seed the inversion of the map. */
  guides: Float32Array;
  lattice: MapLattice;
  /** The share of a sample's velocity detail that survives a step: zero for PIC. */
  flip: number;
  /** The box that q stays in. */
  min: number[];
  max: number[];
  /** The limit on the samples' root-mean-square speed. */
  maxSpeed: number;
  /** A spring pulls as if its target were at most this far away. */
  springReach: number;
}

export interface GridStep {
  /** Selects the samples. */
  index: number;
  timeStep: number;
  /** Lamé's parameters over the density. */
  mu: number;
  lambda: number;
  /** The share of the velocity that damping leaves. */
  kept: number;
  /** Of each material point, as an affine field. */
  acceleration: Affine;
  /** The kernels' Boundary structures, one after another. */
  boundaries: number[];
  loads: Load[];
}

/** A spring's damping coefficient over its stiffness, in seconds. */
export const SPRING_DAMPING = 0.05;

/** What to show after the steps: the mesh at previous q + blend · (q − previous q). */
export interface Display {
  blend: number;
  /** Receives all positions, then all normals, then any tangents. */
  vertices: Float32Array;
}

/** The hyper-reduced step of one body on one backend. */
export interface GridStepper {
  readonly backend: Backend;
  /** `state` is q, q̇ and the q of a step earlier. It is read, and written once everything has succeeded. */
  advance(model: GridModel, state: Float32Array, steps: GridStep[], display?: Display): Promise<void>;
  dispose(): void;
}

/** Makes steppers on WebGPU. */
export interface GpuSteppers {
  /** `onWasm` makes the rival that `auto` races, and the stepper that takes over from a lost device. */
  create(
    wanted: "webgpu" | "auto",
    mesh: SharedMesh,
    scheme: GridScheme,
    onWasm: () => GridStepper,
  ): Promise<GridStepper>;
  dispose(): void;
}
