import type { Bounds, Vec3 } from "../math/vec3.js";

/**
 * An asset in memory: plain data, so it crosses to a worker as it is.
 * All positions are in asset space: the coordinates of the baked file, with its node transforms applied.
 */
export interface AssetData {
  info: AssetInfo;
  /** The decoder's dense layers, ELU between them. Empty for an `external` decoder. */
  layers: Layer[];
  volume: DistanceGrid;
  /** Material points of equal volume, xyz-packed: the boundary samples of each pin first, then the rest. */
  points: Float32Array;
  cubature?: Cubature;
  surface?: Surface;
  /** The .onnx file that this was read from, for the `onnx` backend. */
  file?: Uint8Array;
}

export type DecoderKind = "mlp" | "factored" | "external";
export type SolverKind = "grid" | "cubature";

export interface AssetInfo {
  formatVersion: number;
  name: string;
  decoder: DecoderKind;
  /** The solver the asset runs on unless told otherwise. */
  solver: SolverKind;
  /** r, the number of latent coordinates. The rest state is q = 0. */
  latentSize: number;
  material: Material;
  /** Of the baked mesh. */
  bounds: Bounds;
  /** For an asset that was built from a scene's node: the factors from that node's space to asset space. */
  meshScale?: Vec3;
  /** m³ */
  volume: number;
  centerOfMass: Vec3;
  /** The mean of (X − centre)(X − centre)ᵀ over the body, nine numbers, m². Inertia follows from it. */
  secondMoment: number[];
  /** A body with no pins is free. */
  pins: Pin[];
  /** Set if it is pinned to a skeleton. Meshes without one then count as its bones. */
  rigged?: boolean;
  /** The discretisation of the full-order runs. The `grid` solver repeats it, but always in the world's frame. */
  grid: { cellSize: number; timeStep: number; transfer: "pic" | "apic"; frame?: "world" | "material" };
  /** Factors on the `grid` solver's stiffness with each quadrature, where the bake has fitted them. */
  gridStiffness?: { lagrangian: number; eulerian: number };
  /** A typical trained poke: footprint radius in m, impulse in N·s, and the seconds it is spread over. */
  poke: { radius: number; impulse: number; duration: number };
  /** What training saw: the range of each latent coordinate, and the top root-mean-square speed in m/s. */
  trained: { min: number[]; max: number[]; speed: number };
  recipe: unknown;
  seed: number;
  /** Free-running errors on unseen scenarios, measured at the end of the bake. */
  errors?: { positionErrorPercent: number; displacementErrorPercent: number };
}

export interface Material {
  /** Pa */
  youngsModulus: number;
  poissonRatio: number;
  /** kg/m³ */
  density: number;
  /** The rate at which velocity decays, 1/s. */
  damping: number;
  /** For a material that yields: the first values of the body's settings of these names. */
  yieldStrain?: number;
  hardening?: number;
  recoveryRate?: number;
}

export type Region = { min: Vec3; max: Vec3 } | { center: Vec3; radius: number };

export interface Pin {
  region: Region;
  /** How many of `points` are this pin's boundary samples. */
  sampleCount: number;
}

/** y = x · weights + biases, with `weights` stored as `inputs` rows of `outputs` numbers. */
export interface Layer {
  inputs: number;
  outputs: number;
  weights: Float32Array;
  biases: Float32Array;
}

/** Values at the nodes origin + spacing · (i, j, k), with i running fastest. */
export interface DistanceGrid {
  origin: Vec3;
  spacing: number;
  size: Vec3;
  /** Signed distance to the surface in m, negative inside. Accurate within three spacings of it. */
  distances: Float32Array;
  /** A factor on Young's modulus; absent where the body has one material. */
  stiffness?: Float32Array;
}

/** The tables of the `cubature` solver. Modes are orthogonal in mass and stiffness. */
export interface Cubature {
  /** xyz-packed. */
  points: Float32Array;
  /** The share of the body's volume that each point stands for, times its stiffness factor. */
  weights: Float32Array;
  /** ∂W[i, k] / ∂X[j], indexed [point][3 i + j][k]. */
  gradients: Float32Array;
  /** Each mode's stiffness at rest per unit mass, 1/s². */
  eigenvalues: Float32Array;
  /** The means of W[i, k] · (X − centre, 1)[j], indexed [4 i + j][k]: how an affine acceleration loads mode k. */
  moments: Float32Array;
  /** Each mode's mass, as a share of the body's. */
  masses: Float32Array;
  /** Each mode's stiffness-proportional damping, in s, which stands in for the full-order transfer's dissipation. */
  viscosities: Float32Array;
  /** The largest |q|, in m, and the largest √(Σ eigenvalue · q²), in m/s, that training saw. */
  reachLimit: number;
  strainLimit: number;
}

/** A closed, outward-facing, coarse triangle mesh on the body's surface. Its vertices are the contact samples. */
export interface Surface {
  positions: Float32Array;
  triangles: Uint16Array;
}
