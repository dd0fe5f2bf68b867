/** A Babylon `Vector3` is one. */
export interface Xyz {
  x: number;
  y: number;
  z: number;
}

export interface ReferenceBodyOptions {
  /** The material points to follow, as xyz-packed rest positions: a mesh's vertices, say. Default: the particles. */
  points?: ArrayLike<number>;
  /** m/s². Default zero. */
  gravity?: Xyz;
  /** A factor on the baked Young's modulus, from 0.01 to 100. Default 1. */
  stiffness?: number;
  /** 1/s, from 0 to 1000. Default: the asset's. */
  damping?: number;
}

/** The full-order model that an asset was trained on. Points and vectors are in the asset's own space. */
export interface ReferenceBody {
  readonly particleCount: number;
  /** How many fixed steps it has taken. */
  readonly steps: number;
  /** Simulates all of `seconds`, in the same fixed steps as the `grid` solver. */
  step(seconds: number): void;
  /** Where the followed points are, xyz-packed, interpolated between the last two steps as a behaviour's mesh is. */
  getPositions(): Float32Array;
  /** Pushes the material that is now at `point`. `impulse` is in N·s. */
  poke(poke: { point: Xyz; impulse: Xyz }): void;
  /** Moves a region at a steady rate, whatever the forces. `pivot` defaults to the middle of the region. */
  drive(
    region: { center: Xyz; radius: number } | { min: Xyz; max: Xyz },
    motion: { velocity?: Xyz; angularVelocity?: Xyz; pivot?: Xyz },
  ): { release(): void };
  /** Frees its memory. It cannot be used afterwards. */
  dispose(): void;
}
