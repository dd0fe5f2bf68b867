// From the fits' solutions to the next q and q̇.

// The position fit tries all of a Gauss-Newton step's halvings at once, one to a lane of a vec4f.
const_assert BACKTRACKING_STEPS == 4;

// Stops the coordinate at the edge of its range.
fn moveTo(k: u32, next: f32) {
  let range = inputs[RANGES + k];
  scalars[PREVIOUS_START + k] = scalars[LATENT_START + k];
  scalars[LATENT_START + k] = min(max(next, range.x), range.y);
  if (next < range.x || next > range.y) {
    scalars[RATE_START + k] = 0;
  }
}

fn solvedVelocity(sample: u32) -> vec3f {
  var velocity = vec3f();
  for (var k = 0u; k < LATENT_SIZE; k++) {
    velocity += vectors[jacobianAt(sample, k)].xyz * solution[k];
  }
  return velocity;
}

// Takes the solution as q̇, slowed to the speed limit. Then ends the step, or begins the position fit.
fn acceptVelocity(thread: u32) {
  var meanSquare = 0.0;
  for (var sample = thread; sample < step.sampleCount; sample += GROUP) {
    let velocity = solvedVelocity(sample);
    vectors[step.goals + sample] = vec4f(velocity, 0);
    meanSquare += seedPoint(sample).w * dot(velocity, velocity);
  }
  let speed = sqrt(sumOverGroup(vec4f(meanSquare), thread).x);
  let factor = select(1, step.maxSpeed / speed, speed > step.maxSpeed);
  for (var k = thread; k < LATENT_SIZE; k += GROUP) {
    let latent = scalars[LATENT_START + k];
    scalars[RATE_START + k] = factor * solution[k];
    if (step.fitsPosition == 0) {
      moveTo(k, latent + step.timeStep * scalars[RATE_START + k]);
    } else {
      scalars[CANDIDATES + k] = latent + (latent - scalars[PREVIOUS_START + k]);
    }
  }
  // The trial positions take the projected velocities, so that the loads and the speed limit count.
  for (var sample = thread; sample < step.fitsPosition * step.sampleCount; sample += GROUP) {
    let travel = step.timeStep * factor * vectors[step.goals + sample].xyz;
    vectors[step.goals + sample] = vec4f(rowPosition(sample) + travel, 0);
  }
}

// One workgroup. The argument is the fit.
@compute @workgroup_size(GROUP)
fn solveFit(own: Invocation) {
  solveSystem(own.thread);
  if (argument == VELOCITY_FIT) {
    acceptVelocity(own.thread);
    return;
  }
  for (var k = own.thread; k < LATENT_SIZE; k += GROUP) {
    if (argument == CARRY_FIT) {
      scalars[RATE_START + k] = solution[k];
    } else {
      for (var halvings = 0u; halvings < BACKTRACKING_STEPS; halvings++) {
        scalars[CANDIDATES + halvings * LATENT_SIZE + k] = scalars[BEST + k] + solution[k] / f32(1u << halvings);
      }
    }
  }
}

// Round zero has one candidate, the extrapolated q.
fn candidateCount(round: u32) -> u32 {
  return select(BACKTRACKING_STEPS, 1, round == 0);
}

fn measureCandidates(own: Invocation, group: Workgroup, round: u32) {
  let count = candidateCount(round) * step.sampleCount;
  for (var first = group.id.x * SLOTS; first < count; first += group.count.x * SLOTS) {
    let item = first + slotOf(own.thread);
    let sample = item % step.sampleCount;
    let latent = CANDIDATES + min(item, count - 1) / step.sampleCount * LATENT_SIZE;
    let writes = laneOf(own.thread) == 0 && item < count;
    var position = seedPoint(sample).xyz;
    if (FACTORED) {
      var displacement = vec3f();
      for (var k = 0u; k < select(0, LATENT_SIZE, writes); k++) {
        displacement += vectors[jacobianAt(sample, k)].xyz * scalars[latent + k];
      }
      position += displacement;
    } else {
      position = decode(position, latent, false, own.thread).position;
    }
    if (writes) {
      vectors[step.gaps + item] = vec4f(vectors[step.goals + sample].xyz - position, 0);
    }
  }
}

fn gapOf(candidate: u32, sample: u32) -> vec3f {
  return vectors[step.gaps + candidate * step.sampleCount + sample].xyz;
}

// One workgroup. Takes the first candidate that lowers the misfit, and after the last round ends the step. Where
// none does, nothing changes, so the later rounds find none either. The argument is the round.
@compute @workgroup_size(GROUP)
fn chooseCandidate(own: Invocation) {
  let misfit = scalars[MISFIT];
  var misfits = vec4f();
  for (var sample = own.thread; sample < step.sampleCount; sample += GROUP) {
    for (var candidate = 0u; candidate < candidateCount(argument); candidate++) {
      let gap = gapOf(candidate, sample);
      misfits[candidate] += seedPoint(sample).w * dot(gap, gap);
    }
  }
  misfits = sumOverGroup(misfits, own.thread);
  storageBarrier();

  var chosen = 0u;
  while (argument > 0 && chosen < BACKTRACKING_STEPS && !(misfits[chosen] < misfit)) {
    chosen++;
  }
  if (chosen < BACKTRACKING_STEPS) {
    if (own.thread == 0) {
      scalars[MISFIT] = misfits[chosen];
    }
    for (var sample = own.thread; sample < step.sampleCount; sample += GROUP) {
      setSampleRow(sample, gapOf(chosen, sample));
    }
    for (var k = own.thread; k < LATENT_SIZE; k += GROUP) {
      scalars[BEST + k] = scalars[CANDIDATES + chosen * LATENT_SIZE + k];
    }
  }
  for (var k = own.thread; k < select(0, LATENT_SIZE, argument == POSITION_STEPS); k += GROUP) {
    moveTo(k, scalars[BEST + k]);
  }
}
