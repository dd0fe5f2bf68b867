// The tuning of a pinned crowd's step. The build hands these to TypeScript and WGSL too.

/** A step is linear while the shape that it leaves out is estimated at under this share of the displacement. */
export const CROWD_LINEAR_ERROR: f32 = 0.015;
/** In the most that training saw: the amplitudes at which each mode's nonlinearity and its stiffness are measured. */
export const CROWD_PROBE_AMPLITUDE: f32 = 0.2;
export const CROWD_SLIGHT_AMPLITUDE: f32 = 1e-3;
/** In s: how long an instance must stay slow to sleep. */
export const CROWD_SLEEP_SECONDS: f32 = 0.5;

/** In half diagonals: how far from its middle an instance may reach. A rod that is bent square reaches 2.24. */
export const CROWD_REACH: f32 = 2.25;
/** Projections of each collider's contact in a step. */
export const CROWD_CONTACT_ROUNDS = 3;
/** In sizes: the overlap that one projection removes at the most, at the sample that gives way most easily. */
export const CROWD_PUSH_OUT: f32 = 0.15;
/** As `MAX_LOAD`, for contacts. A collider that passes over a pin must not tear the instance off it. */
export const CROWD_CONTACT_LOAD: f32 = 4;
