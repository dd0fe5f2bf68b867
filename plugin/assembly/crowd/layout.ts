// What the WASM and the WGSL kernels of a pinned crowd are given, and what they keep. Every field is a float, and a
// place is a number of words. A frame's inputs are one array: a CrowdFrame, and then all that it points to. A
// structure that ends in a vector is a whole number of vectors long.

// @shared
@unmanaged
export class CrowdFrame {
  /** Accelerations in the world. */
  gravity: v128;
  wind: v128;
  /** The gusts' two plane waves: cycles a metre, and the phase when the frame begins. */
  firstWave: v128;
  secondWave: v128;
  /** The viewer's position, and the error that cannot be seen from there for each metre of distance. */
  eye: v128;
  /** In cycles a substep. */
  firstWaveRate: f32;
  secondWaveRate: f32;
  gustiness: f32;
  /** Sixtieths of a second, the substeps of each, and their length. */
  steps: f32;
  substeps: f32;
  timeStep: f32;
  /** How far through the frame the first substep ends, and how much further each next one. */
  firstProgress: f32;
  progressRate: f32;
  /** In sixtieths of a second: how long before the last step's end the shape is shown. */
  lag: f32;
  /** Marks the results that this frame writes. */
  stamp: f32;
  wakesAll: f32;
  /** |q̇| under which an instance may sleep. */
  sleepSpeed: f32;
  /** As in a Problem. */
  mu: f32;
  lambda: f32;
  stiffness: f32;
  trainedReach: f32;
  trainedStrain: f32;
  pokeRadius: f32;
  pokeSeconds: f32;
  /** In the inputs. */
  coefficients: f32;
  placements: f32;
  count: f32;
  colliders: f32;
  colliderCount: f32;
  /** In the asset's tables, which begin with the cubature's gradients, weights and eigenvalues. */
  cubatureCount: f32;
  moments: f32;
  /** Contact samples and material points: a vector for each, and after all of those W at each. */
  samples: f32;
  sampleCount: f32;
  points: f32;
  pointCount: f32;
  /** The asset's bounds. */
  lowCorner: v128;
  highCorner: v128;
}

/** The frame's arrays of r floats: see coefficients.ts. After them comes one more for each mode, its residual. */
// @shared
export const MODE_DRAG = 0, MODE_MOMENTUM = 1, MODE_STIFFNESS = 2, MODE_SLOWNESS = 3, MODE_CURVATURE = 4, MODE_LOAD_SPRING = 5, MODE_ARRAYS = 6; // prettier-ignore

/** Where an instance is. */
// @shared
@unmanaged
export class CrowdPlacement {
  /** From asset space to the world, and the linear part of the way back. */
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  origin: v128;
  inverseX: v128;
  inverseY: v128;
  inverseZ: v128;
  scale: f32;
  /** The place of its first event in this frame, or 0. */
  firstEvent: f32;
  /** The middle of its bounds, and how far it may reach from there: 0 in a slot that is empty. */
  sphere: v128;
}

/** A box with rounded edges. A sphere has no extents, and a capsule one. */
// @shared
@unmanaged
export class CrowdCollider {
  axisX: v128;
  axisY: v128;
  axisZ: v128;
  /** Half of each side, and the radius around them. */
  extents: v128;
  /** Its middle at the end of the frame, and how far from there it has reached in the frame. */
  center: v128;
  /** How far it has moved in the frame, and 1 if it has moved or turned at all. */
  travel: v128;
}

/**
 * Vectors follow an event. A poke has its point and its impulse over the modal mass, in asset space. A field has, for
 * each substep, the gradient of the acceleration that the instance feels and its value at the centre of mass.
 */
// @shared
@unmanaged
export class CrowdEvent {
  kind: f32;
  /** The place of the instance's next event, or 0. */
  next: f32;
}
// @shared
export const EVENT_RESET = 0, EVENT_WAKE = 1, EVENT_POKE = 2, EVENT_FIELD = 3; // prettier-ignore

/** An instance's state, which arrays of r floats follow. All zeros is asleep in the rest shape. */
// @shared
@unmanaged
export class CrowdState {
  /** Until it sleeps, if it stays slow. */
  awakeSeconds: f32;
  /** How many colliders were within its reach. */
  nearCount: f32;
  /** What is left of the two pokes that may be under way. */
  firstPushSeconds: f32;
  secondPushSeconds: f32;
}
/** q, q̇, q̈, the last substep's mean q̇, its nonlinear force and its load, the last sixtieth's Δq, and two pokes' forces. */
// @shared
export const OWN_LATENT = 0, OWN_RATE = 1, OWN_ACCELERATION = 2, OWN_MEAN_RATE = 3, OWN_NONLINEAR = 4, OWN_LOAD = 5, OWN_CHANGE = 6, OWN_PUSHES = 7, OWN_ARRAYS = 9; // prettier-ignore

/** What is known of an instance outside the kernels. The q to show and q̇ follow it. */
// @shared
@unmanaged
export class CrowdResult {
  stamp: f32;
  isAwake: f32;
  /** In that frame: the substeps, and how many of them were not linear. */
  substeps: f32;
  nonlinearSubsteps: f32;
}
