// The tuning of the `cubature` solver. The build hands these to TypeScript and WGSL too. docs/solver.md explains the
// parts that they belong to. A body's size is the longest side of its box, and "trained" is the most that its bake saw.

// Material: the two terms that stiffen it far from rest. Both start with no slope, so a moderate strain feels neither.

/** The volume ratio J below which the volume barrier acts. */
export const BARRIER_VOLUME: f32 = 0.7;
/** In μ + λ: the barrier's energy is this times the cube of J's shortfall. */
export const BARRIER_STIFFNESS: f32 = 20;
/** The squared strain |F − R|² above which the material hardens. */
export const HARDENING_STRAIN: f32 = 1.5;
/** In μ: the hardening energy is this times the square of the excess. */
export const HARDENING_STIFFNESS: f32 = 0.5;
/** E / (ρ g width) of a jelly that bears its weight. A body that is scaled down is stiffened to keep this. */
export const SELF_SUPPORT: f32 = 23;

// Plasticity

/** The largest |G − I| that a point keeps, for the inverse G of its plastic stretch. Anything beyond springs back. */
export const MAX_PLASTIC_STRAIN: f32 = 0.8;
/** The volume ratio J below which a point keeps no flow. */
export const LEAST_FLOWING_VOLUME: f32 = 0.3;
/** The root-mean-square plastic strain of a deep dent. */
export const DEEP_DAMAGE: f32 = 0.25;
/** The share by which the constraints then take a body to be stiffer. From 1 on, their forces would grow from step to step. */
export const DENT_STIFFENING: f32 = 0.5;
/** The root-mean-square plastic strain below which a fading dent is gone. */
export const HEALED_STRAIN: f32 = 2e-4;

// Time integration

/** In rad² a step: the squared frequency up to which a mode rings, and has its mass corrected for BDF2's lag. */
export const RINGING: f32 = 1.3;
/** The same for the exact correction in flight; and in 1 / h the most damping that it takes away, below BDF2's 1.5. */
export const FLIGHT_RINGING: f32 = 4;
export const MAX_RESTORED_DAMPING: f32 = 1.4;
/**
 * A spin of t rad a step may slow a mode by this times t, and the second times t², beyond what the correction follows.
 * The third is the share of the mode's own damping that may go to cover that.
 */
export const SPIN_SLOWING: f32 = 0.3;
export const FAST_SPIN_SLOWING: f32 = 2;
export const DAMPING_MARGIN: f32 = 0.7;
/** In rad a step: the contact frequency above which a body changes to backward Euler, and below which it changes back. */
export const STIFF_CONTACT: f32 = 3;
export const SOFT_CONTACT: f32 = 2;
/** In rad a step: the fastest spin. At 60 Hz it is Havok's default limit, 100 rad/s. */
export const MAX_ROTATION: f32 = 100.0 / 60;
/** Newton steps for the gyroscopic equation. */
export const GYROSCOPIC_ITERATIONS = 3;
/** In squared angular speeds: the spring to the predicted shape that makes the frame's forces stable at any spin. */
export const FRAME_STIFFNESS: f32 = 2;
/** In trained strains and displacements: loads are scaled down so that a linear body would give way by no more. */
export const MAX_LOAD: f32 = 8;
/** In rad/s. For that limit, slower modes count as this fast, as a brief load has no time to move them further. */
export const LOAD_FREQUENCY: f32 = 20;

/** A body is knotted beyond this many trained displacements, with under this share of its softest mode's pull. */
export const KNOT_REACH: f32 = 0.06;
export const KNOT_SLACK: f32 = 0.01;
/** In 1/s, and in the step's Hessians: how fast it is then drawn to rest, and by how stiff a spring. */
export const UNTYING_RATE: f32 = 2.4;
export const UNTYING_STIFFNESS: f32 = 30;

// Settling and sleep

/** In trained displacements a second, and in s: a body that touches something and stays this slow for so long is calm. */
export const CALM_SPEED: f32 = 1.92;
export const CALM_SECONDS: f32 = 0.15;
/** In s, and in elastic stiffnesses: the relaxation time and the greatest spring of a calm body's Maxwell element. */
export const RELAXATION_SECONDS: f32 = 0.1;
export const MAX_MAXWELL_STIFFNESS: f32 = 2;
/** In sizes: a body that stays within this may sleep. */
export const SLEEP_TOLERANCE: f32 = 1e-3;
/** In m, and in m/s: a collider that creeps by less lets its neighbours sleep. */
export const COLLIDER_CREEP: f32 = 3e-4;

// The elastic solve, by L-BFGS

/** The root-mean-square displacement gradient below which a step is linear. Its error is of the order of this squared, in sizes. */
export const QUIET_GRADIENT: f32 = 0.008;
/** Most solves take two or three. A slender body bent far over takes dozens, and gains energy if it is cut short. */
export const MAX_EVALUATIONS = 128;
/** Pairs of steps and gradient changes that are kept. */
export const HISTORY = 6;
/** In the distance that q moves in a step: the solve ends when its next correction would be below this. */
export const ELASTIC_TOLERANCE: f32 = 0.02;
/** After this many evaluations the rest Hessian is a poor guide, and the tolerance is multiplied by the second. */
export const SLOW_EVALUATIONS = 4;
export const SLOW_TIGHTENING: f32 = 0.15;
/** Armijo's condition, and the factor on a step that fails it. */
export const SUFFICIENT_DECREASE: f32 = 1e-3;
export const BACKTRACK: f32 = 0.3;

// Collision

/** In sizes: the speculative distance, within which things get a contact before they touch. */
export const CONTACT_MARGIN: f32 = 0.02;
/** In |q|, which is the root-mean-square displacement: about the largest displacement of any sample. */
export const PEAK_DISPLACEMENT: f32 = 5;
/** In sizes: how deep beneath a sample its core point may lie. */
export const CORE_DEPTH: f32 = 0.25;
/** In half diagonals: how far a sample must stand out from its neighbours to count as an edge or a tip. */
export const SHARP_SAMPLE: f32 = 0.02;
/** The cosine of the angle between two rigid triangles below which their edge is sharp. */
export const SHARP_EDGE: f32 = 0.87;
/** The cosine of the angle between two samples' normals below which a crease, not a curve, lies between them. */
export const CREASE: f32 = 0.5;
/** In sizes: an edge that bulges by less is straight. */
export const LEAST_BULGE: f32 = 5e-4;
/** Steps of conservative advancement along a probe's path, and probes along one rigid edge. */
export const MAX_ADVANCES = 12;
export const MAX_EDGE_PROBES = 48;
/** In barycentric coordinates: a probe that misses a triangle by less counts as over it. */
export const PROBE_OVERHANG: f32 = 0.03;
/** In the larger one's half diagonals: two soft bodies whose centres are further apart are not tested for embedding. */
export const EMBEDDING_RANGE: f32 = 0.9;
/** In margins: how deep in a soft body another's core must be to count as embedded. */
export const EMBEDDING_DEPTH: f32 = 2;
/** The share by which a way out of a collider counts as shorter if it leads straight up. */
export const UPWARD_BIAS: f32 = 0.25;

// Self-collision

/** In a sample's longest edge: with the margin, how far from it another sample may touch its part of the surface. */
export const SELF_REACH: f32 = 0.65;
/** In those reaches: samples that are further apart at rest can meet, whichever way they face. */
export const SELF_REMOTENESS: f32 = 1.5;
/** The sine of the angle above a triangle from which a closer sample faces it. */
export const SELF_FACING: f32 = 0.4;
/** The share of its chord at rest that a crease must have closed to be tried, and the same for a remote pair. */
export const CREASE_CLOSURE: f32 = 0.4;
export const REMOTE_CLOSURE: f32 = 0.75;
/** In margins: the gap that a contact must have in the rest shape. */
export const SELF_REST_GAP: f32 = 0.1;
/** The share that a contact may have of the friction at which it would lock on its way back to rest. */
export const SELF_WEDGE: f32 = 0.5;
/** In its softest mode's pull: how hard a tangle drives a dented body away from rest. */
export const TANGLED_PULL: f32 = 0.5;
/** In two points' distance at rest: a deeper overlap is taken for the two sides of one limb. */
export const SELF_DEPTH: f32 = 0.5;
/** In spacings: how far a sample may move between two of the shapes that are searched, and the most such shapes a step. */
export const SELF_SLICE: f32 = 0.75;
export const MAX_SELF_SLICES: f32 = 8;

// Contacts

/** The Baumgarte factor: the share of an overlap that is removed in a sixtieth of a second. */
export const BAUMGARTE: f32 = 0.4;
/** In margins a second, and in m/s: overlaps are removed no faster than either. */
export const PUSH_OUT_RATE: f32 = 60;
export const MAX_PUSH_OUT_SPEED: f32 = 2;
/** In τ² over the body's mass: a contact's compliance. It keeps forces finite where nothing else can yield. */
export const CONTACT_COMPLIANCE: f32 = 0.1;
/** In margins: a speculative contact whose gap is predicted to end below this takes part in the solve. */
export const ACTIVATION_GAP: f32 = 0.05;
/** In margins: a displacement that does not matter. */
export const CONTACT_TOLERANCE: f32 = 1e-4;
/** In rad a step: below this, a point's arc is taken as straight. */
export const SMALL_ROTATION: f32 = 0.03;
/** In rad a step: above this a contact's linear model is poor, and the body may end up cut by what it meets. */
export const LARGE_ROTATION: f32 = 0.5;
/** In shear moduli: the pressure that a contact may always give, beyond what stops the body. */
export const CONTACT_PRESSURE: f32 = 6;
/**
 * In twice the shear modulus: a collider's forces may also double from step to step, until the body's stress reaches
 * this. Those of one that has never moved may grow this many times as fast, so a press gives way before a floor does.
 */
export const CRUSHING_STRESS: f32 = 60;
export const FLOOR_ADVANTAGE: f32 = 4;
/** The share of the force that stops the lighter of two soft bodies in a step that one of their contacts may give. */
export const SOFT_STOPPING: f32 = 0.25;

// The constraint solve, by projected Gauss-Seidel

/** A pass that closes more contacts, or changes a body's path or its linear model, is followed by another. */
export const MAX_PASSES = 10;
/** The sweeps of a pass, and the relaxations that a small island may spend on more. */
export const SWEEPS = 6;
export const RELAXATIONS = 400;
/** In tolerances: while a sweep moves a point this far it would be seen, and the pass may take `MAX_SWEEPS`. */
export const VISIBLE_SHIFT: f32 = 4000;
export const MAX_SWEEPS = 32;
/**
 * A large island cannot converge in one step, and warm starting carries its solve on in the next. So after this many
 * sweeps or relaxations, whichever is more, a pass follows only shifts above `LOCAL_SHIFT` tolerances.
 */
export const THOROUGH_SWEEPS = 3;
export const THOROUGH_RELAXATIONS = 1500;
export const LOCAL_SHIFT: f32 = 1400;
/**
 * An open contact is skipped until its bodies' `travel` has grown by this many times its gap. That sum overstates the
 * motion at any one point, as it adds up shifts in all directions and at all of a body's contacts.
 */
export const TRAVEL_PER_GAP: f32 = 50;
/** In twice the shear modulus: the stress from constraints above which the penalty starts above 1, and its slope. */
export const LINEAR_STRESS: f32 = 0.4;
export const PENALTY_PER_STRESS: f32 = 8;
/** In rad/s. A constraint's force on a slower mode meets its inertia, and does not count as that stress. */
export const BEARING_FREQUENCY: f32 = 60;
/** In rad/s. If a body's slowest mode is slower, that slope falls with the square of its frequency. */
export const SLOW_FREQUENCY: f32 = 12;
/** Single precision cannot find a force from a displacement under a larger penalty. */
export const MAX_PENALTY: f32 = 1000;
/** The root-mean-square strain by which constraints may change a shape before their linear model is checked. */
export const LINEAR_STRAIN: f32 = 0.04;
/** In the body's strain energy: the error of that model above which the elastic problem is solved again. */
export const ENERGY_TOLERANCE: f32 = 0.05;

// Rigid bodies that soft ones press on

/** In m. Havok leaves less than this between a body and what it rests on. */
export const SUPPORT_GAP: f32 = 0.05;
/** In a foot's distance from its body's centre: how far it may overhang what it stands on. */
export const FOOT_OVERHANG: f32 = 0.05;
/** The cosine of the steepest slope at which a dynamic body holds up another. */
export const SUPPORT_SLOPE: f32 = 0.7;
/** In the soft body's mass: what a lighter, supported body is brought up to, for how many rounds of how much work. */
export const BALLAST: f32 = 0.3;
export const BALLAST_ROUNDS = 16;
export const BALLAST_RELAXATIONS = 600;

// Holds: a spring's frequency with the whole body's mass in Hz, its damping ratio, and its strength in trained pokes

export const GRAB_HERTZ: f32 = 12;
export const GRAB_DAMPING_RATIO: f32 = 1;
export const GRAB_STRENGTH: f32 = 20;
export const ATTACHMENT_HERTZ: f32 = 71;
export const ATTACHMENT_DAMPING_RATIO: f32 = 2.2;
export const ATTACHMENT_STRENGTH: f32 = 40;
/** In sizes a second squared: a free body's trained poke counts as at least this acceleration, so it can be thrown. */
export const THROWING_ACCELERATION: f32 = 15;

// Skeletons

/** A bone's acceleration is suspect if above this, in the body's sizes a second squared, plus that many times its recent one. */
export const SUSPECT_ACCELERATION: f32 = 4;
export const SUSPECT_GROWTH: f32 = 2.5;
/** The time over which a bone's recent acceleration is forgotten, in s. */
export const ACCELERATION_MEMORY: f32 = 0.3;
/** Of the body's size: how near the animator's pose undisturbed flesh comes before it sleeps, as a root mean square. */
export const POSE_TOLERANCE: f32 = 3e-5;
