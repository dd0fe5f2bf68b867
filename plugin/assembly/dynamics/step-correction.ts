// Makes up for BDF2's error in each mode's free vibration, for whatever step and stiffness the body has now. The
// argument is x = (ω h)², for four modes.
import {
  DAMPING_MARGIN,
  FAST_SPIN_SLOWING,
  FLIGHT_RINGING,
  MAX_RESTORED_DAMPING,
  RINGING,
  SPIN_SLOWING,
} from "../constants";
import { add, div, max, min, mul, mulAdd, scale, splat, sub } from "../math/simd";

/** The results: a factor on the mass, and a damping to take away, in units of that mass over h. */
export let massFactor = splat(1), restoredDamping = splat(0); // prettier-ignore
/** A step's load is its mean, plus these times its first and its second backward difference. */
export let loadSlope = splat(0), loadCurvature = splat(0); // prettier-ignore
/** The share of a step by which the rate that the frame's forces see must lag. */
export let rateLag = splat(0);

/** 1 − cos θ from θ², as far as a step can show a vibration at all. */
function versineOf(square: v128): v128 {
  const one = splat(1);
  const tail = mul(scale(square, 1.0 / 30), sub(one, scale(square, 1.0 / 56)));
  return mul(scale(square, 0.5), sub(one, mul(scale(square, 1.0 / 12), sub(one, tail))));
}

/**
 * BDF2 slows an oscillation by the share x / 3, and a lighter mode is faster again. Modes too fast to ring keep their
 * mass: they move with the slow ones, and turn a bend into a rotation.
 *
 * BDF2 also damps. In flight each mode rings at its own frequency, so there that is undone too. The scheme takes the
 * derivative of exp(i θ t / h) to be a + i b times its value over h, with a = (1 − cos θ)² and b = sin θ (2 − cos θ). So
 * a mass of x / (a² + b²) and a damping of −2 a give exactly the true vibration. A body that is held or touched moves
 * more slowly than its modes, and the same negative damping would feed that motion.
 *
 * A spin, of `turn` radians a step, splits a mode into a faster and a slower vibration. The lag makes the Coriolis force
 * shift their damping as the scheme does, to first order. Beyond that, no more is restored than the slower one loses,
 * with `ownDamping`, per step, counted in.
 */
// @inline
export function correctForStep(x: v128, isInFlight: bool, turn: f32, ownDamping: v128): void {
  const one = splat(1);
  const fading = mulAdd(x, scale(x, 1 / (RINGING * RINGING)), one);
  massFactor = div(fading, mulAdd(x, splat(2.0 / 3), fading));
  restoredDamping = loadCurvature = rateLag = splat(0);
  // BDF2 wants the load at the end of the step. Without this a poke lands half a step late.
  loadSlope = splat(0.5);
  if (!isInFlight) return;
  const square = min(x, splat(6));
  const versine = versineOf(square), a = mul(versine, versine), above = add(versine, one); // prettier-ignore
  const exact = div(square, mulAdd(a, a, mul(mul(versine, sub(splat(2), versine)), mul(above, above))));
  let power = scale(x, 1 / FLIGHT_RINGING);
  for (let doubling = 0; doubling < 3; doubling++) power = mul(power, power);
  const share = div(one, add(one, power));
  massFactor = mulAdd(share, sub(exact, massFactor), massFactor);
  const slower = max(
    sub(f32x4.sqrt(square), splat((SPIN_SLOWING + FAST_SPIN_SLOWING * turn) * turn)),
    splat(0),
  );
  const slowerVersine = versineOf(mul(slower, slower));
  const safe = mulAdd(ownDamping, splat(DAMPING_MARGIN / 2), mul(slowerVersine, slowerVersine));
  restoredDamping = min(scale(mul(share, min(a, safe)), 2), splat(MAX_RESTORED_DAMPING));
  // These start the vibration with its true amplitude and phase. They are within 0.02 of the exact ones up to θ = 1.5.
  loadSlope = div(loadSlope, mulAdd(mul(share, square), splat(0.62), one));
  loadCurvature = scale(share, -0.27);
  // Within 0.04 of the lag that has the phase of s′ / s, for s = a + i b, up to θ = 1.5.
  rateLag = div(scale(square, 0.5), add(square, splat(0.6)));
}
