/** Most solves take two or three. A slender body bent far over takes dozens, and gains energy if it is cut short. */
export const MAX_EVALUATIONS = 128;
export const HISTORY = 6;
/** The solve ends when the next step would be below this share of the distance that q moves in the time step. */
export const RELATIVE_TOLERANCE: f32 = 0.02;
/** A solve that takes this many evaluations is far from the rest Hessian, and its steps understate the way left. */
export const SLOW_EVALUATIONS = 4;
export const SLOW_TOLERANCE: f32 = 0.003;
export const SUFFICIENT_DECREASE: f32 = 1e-3;
export const BACKTRACK: f32 = 0.3;
