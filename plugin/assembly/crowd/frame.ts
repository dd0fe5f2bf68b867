// A frame of a pinned crowd. Instances do not meet, so each takes all of its steps while its state is in the cache.
import { add, addScaled, div, dotArrays, setVector, splat, laneW, vectorAt } from "../math/simd";
import { CROWD_SLEEP_SECONDS } from "./constants";
import { findColliders } from "./contact";
import { coefficients, COMPLIANCES, Crowd, inputAt, ownArray, useFrame, workArray } from "./crowd";
import { CrowdEvent, CrowdFrame, CrowdPlacement, CrowdResult, CrowdState } from "./layout";
import { EVENT_FIELD, EVENT_POKE, EVENT_RESET, MODE_DRAG, MODE_STIFFNESS } from "./layout";
import { OWN_ARRAYS, OWN_CHANGE, OWN_LATENT, OWN_MEAN_RATE, OWN_RATE } from "./layout";
import { beginPoke, gatherLoads } from "./loads";
import { takeSubstep } from "./substep";

// @inline
function stateBytes(crowd: Crowd): usize {
  return offsetof<CrowdState>() + 16 * OWN_ARRAYS * crowd.vectors;
}

/** Returns the address of the instance's fields, or 0. */
function takeEvents(crowd: Crowd): usize {
  let field: usize = 0;
  for (let place = crowd.placement.firstEvent; place != 0;) {
    const address = inputAt(crowd, place), event = changetype<CrowdEvent>(address); // prettier-ignore
    const kind = i32(event.kind);
    if (kind == EVENT_RESET) memory.fill(changetype<usize>(crowd.state), 0, stateBytes(crowd));
    else crowd.state.awakeSeconds = CROWD_SLEEP_SECONDS;
    if (kind == EVENT_POKE) beginPoke(crowd, vectorAt(address, 1), vectorAt(address, 2));
    if (kind == EVENT_FIELD) field = address + 16;
    place = event.next;
  }
  return field;
}

function stepInstance(crowd: Crowd, result: CrowdResult): void {
  const frame = crowd.frame, state = crowd.state, vectors = crowd.vectors; // prettier-ignore
  const field = takeEvents(crowd);
  const exists = laneW(crowd.placement.sphere) > 0;
  const isStirred = exists && findColliders(crowd);
  if (isStirred || (exists && frame.wakesAll > 0)) state.awakeSeconds = CROWD_SLEEP_SECONDS;
  if (state.awakeSeconds == 0 && crowd.placement.firstEvent == 0) return;

  const substeps = i32(frame.substeps), total = i32(frame.steps) * substeps; // prettier-ignore
  const means = ownArray(crowd, OWN_MEAN_RATE), change = ownArray(crowd, OWN_CHANGE); // prettier-ignore
  let substep = 0, nonlinear = 0; // prettier-ignore
  for (; substep < total && state.awakeSeconds > 0; substep++) {
    if (substep % substeps == 0) memory.fill(change, 0, 16 * vectors);
    const isPoked = gatherLoads(crowd, substep, field);
    nonlinear += i32(takeSubstep(crowd, frame.firstProgress + f32(substep) * frame.progressRate));
    const speed = Mathf.sqrt(dotArrays(means, means, vectors));
    if (!(speed < Infinity)) memory.fill(changetype<usize>(state), 0, stateBytes(crowd));
    const isRestless = isPoked || isStirred || field != 0 || !(speed < frame.sleepSpeed);
    state.awakeSeconds = isRestless ? CROWD_SLEEP_SECONDS : Mathf.max(0, state.awakeSeconds - frame.timeStep);
  }
  if (state.awakeSeconds == 0) {
    // q̇, q̈ and the mean q̇ lie together.
    memory.fill(ownArray(crowd, OWN_RATE), 0, 48 * vectors);
    memory.fill(change, 0, 16 * vectors);
  }

  result.stamp = frame.stamp;
  result.isAwake = f32(state.awakeSeconds > 0);
  result.substeps = f32(substep);
  result.nonlinearSubsteps = f32(nonlinear);
  const shown = changetype<usize>(result) + offsetof<CrowdResult>();
  addScaled(shown, ownArray(crowd, OWN_LATENT), change, -frame.lag, vectors);
  memory.copy(shown + 16 * vectors, ownArray(crowd, OWN_RATE), 16 * vectors);
}

export function stepCrowd(crowd: Crowd, frame: CrowdFrame, states: usize, results: usize): void {
  useFrame(crowd, frame);
  for (let i = 0; i < crowd.vectors; i++) {
    const drag = vectorAt(coefficients(crowd, MODE_DRAG), i);
    const hessian = add(drag, vectorAt(coefficients(crowd, MODE_STIFFNESS), i));
    setVector(workArray(crowd, COMPLIANCES), i, div(splat(1), hessian));
  }
  const placements = inputAt(crowd, frame.placements);
  for (let slot = 0, count = i32(frame.count); slot < count; slot++) {
    crowd.placement = changetype<CrowdPlacement>(placements + slot * offsetof<CrowdPlacement>());
    crowd.state = changetype<CrowdState>(states + slot * stateBytes(crowd));
    stepInstance(
      crowd,
      changetype<CrowdResult>(results + slot * (offsetof<CrowdResult>() + 32 * crowd.vectors)),
    );
  }
}
