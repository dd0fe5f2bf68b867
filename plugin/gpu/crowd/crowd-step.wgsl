// A frame of a pinned crowd, as in assembly/crowd/substep.ts and frame.ts. The states lie in `scalars`.

// This thread's element of each of the instance's arrays.
var<private> ownModes: array<f32, OWN_ARRAYS>;

fn isQuiet(placement: u32, guess: f32, thread: u32) -> bool {
  let square = guess * guess + ownModes[OWN_RATE] * ownModes[OWN_RATE] * coefficient(MODE_SLOWNESS, thread);
  let sums = uniformSums(square * vec4f(1, coefficient(MODE_CURVATURE, thread), 0, 0), thread);
  let eye = inputVector(CROWD_FRAME.eye);
  let sphere = inputVector(placement + CROWD_PLACEMENT.sphere);
  let unseen = eye.w * (length(sphere.xyz - eye.xyz) - sphere.w) / inputWord(placement + CROWD_PLACEMENT.scale);
  return sums.y <= max(CROWD_LINEAR_ERROR * sqrt(sums.x), unseen);
}

// What the eigenvalues leave out of the rest stiffness.
fn residualForce(latent: f32, thread: u32) -> f32 {
  shareLatent(latent, thread);
  var force = 0.0;
  for (var k = 0u; k < CROWD_MODES; k++) {
    force += coefficient(MODE_ARRAYS + k, thread) * sharedLatent[k];
  }
  return select(0, force * inputWord(CROWD_FRAME.stiffness), thread < CROWD_MODES);
}

fn solveSubstep(rightSide: f32, guess: f32, thread: u32) -> f32 {
  let timeStep = inputWord(CROWD_FRAME.timeStep);
  let trainedReach = inputWord(CROWD_FRAME.trainedReach);
  let drag = coefficient(MODE_DRAG, thread);
  let stiffness = coefficient(MODE_STIFFNESS, thread);
  let latent = ownModes[OWN_LATENT];
  let force = stiffness * latent + ownModes[OWN_NONLINEAR];
  let meanRate = ownModes[OWN_MEAN_RATE];
  let sums = uniformSums(vec4f(force * latent, force * force / stiffness, latent * latent, meanRate * meanRate), thread);
  let isKnotted = sqrt(sums.z) > KNOT_REACH * trainedReach && sums.x < KNOT_SLACK * coefficient(MODE_STIFFNESS, 0) * sums.z;
  let excess = max(0, sqrt(sums.y / (2 * inputWord(CROWD_FRAME.mu))) / 2 - LINEAR_STRESS);
  let penalty = select(min(PENALTY_PER_STRESS * excess, MAX_PENALTY), UNTYING_STIFFNESS, isKnotted);
  let spring = penalty * (drag + stiffness);
  let inertia = drag + spring;
  let goal = (rightSide + spring * latent * select(1, 1 - UNTYING_RATE * timeStep, isKnotted)) / inertia;

  var problem: Problem;
  problem.mu = inputWord(CROWD_FRAME.mu);
  problem.lambda = inputWord(CROWD_FRAME.lambda);
  problem.size = CROWD_MODES;
  problem.pointCount = inputCount(CROWD_FRAME.cubatureCount);
  problem.tolerance = ELASTIC_TOLERANCE * (sqrt(sums.w) + 1.2 * sqrt(sums.z) + 0.01 * trainedReach) * timeStep;
  let solution = minimize(problem, vec4f(inertia, goal, select(guess, latent, penalty > 0 && !isKnotted), latent), inertia + stiffness, thread);
  ownModes[OWN_NONLINEAR] = inertia * (goal - solution) - stiffness * solution;
  return solution;
}

// Returns false if the step was linear.
fn takeSubstep(placement: u32, nearby: Nearby, substep: u32, load: f32, thread: u32) -> bool {
  let timeStep = inputWord(CROWD_FRAME.timeStep);
  let drag = coefficient(MODE_DRAG, thread);
  let compliance = 1 / (drag + coefficient(MODE_STIFFNESS, thread));
  let coasted = ownModes[OWN_LATENT] + ownModes[OWN_MEAN_RATE] * timeStep / 3;
  let momentum = coefficient(MODE_MOMENTUM, thread) * (ownModes[OWN_RATE] + ownModes[OWN_ACCELERATION] * timeStep / 3);
  var rightSide = drag * coasted + momentum + load + (load - ownModes[OWN_LOAD]) / 2;
  ownModes[OWN_LOAD] = load;
  if (nearby.after > 0) {
    let progress = inputWord(CROWD_FRAME.firstProgress) + f32(substep) * inputWord(CROWD_FRAME.progressRate);
    let untouched = (rightSide - ownModes[OWN_NONLINEAR]) * compliance;
    rightSide += contactForces(placement, nearby, progress, untouched, compliance, thread);
  }
  var solution = (rightSide - ownModes[OWN_NONLINEAR]) * compliance;
  let isLinear = isQuiet(placement, solution, thread);
  if (isLinear) {
    ownModes[OWN_NONLINEAR] = residualForce(solution, thread);
    solution = (rightSide - ownModes[OWN_NONLINEAR]) * compliance;
  } else {
    solution = solveSubstep(rightSide, solution, thread);
  }

  let delta = solution - ownModes[OWN_LATENT];
  let rate = 1.5 * delta / timeStep - 0.5 * ownModes[OWN_MEAN_RATE];
  ownModes[OWN_ACCELERATION] = (rate - ownModes[OWN_RATE]) / timeStep;
  ownModes[OWN_RATE] = rate;
  ownModes[OWN_MEAN_RATE] = delta / timeStep;
  ownModes[OWN_CHANGE] += delta;
  ownModes[OWN_LATENT] = solution;
  return !isLinear;
}

// Takes and returns the seconds that are left of the two pokes.
fn beginPoke(event: u32, left: vec2f, thread: u32) -> vec2f {
  let seconds = inputWord(CROWD_FRAME.pokeSeconds);
  let impulse = pokeImpulse(inputVector(event + 4).xyz, inputVector(event + 8).xyz, ownModes[OWN_LATENT], thread);
  let slot = u32(left.x != seconds && (left.y == seconds || left.y < left.x));
  ownModes[OWN_PUSHES + slot] = (select(0, ownModes[OWN_PUSHES + slot] * left[slot], left[slot] > 0) + impulse) / seconds;
  return select(left, vec2f(seconds), vec2u(0, 1) == vec2u(slot));
}

fn stepInstance(slot: u32, thread: u32) {
  let placement = inputCount(CROWD_FRAME.placements) + slot * CROWD_PLACEMENT.words;
  let stored = slot * (CROWD_STATE.words + OWN_ARRAYS * CROWD_MODES);
  if (thread == 0) {
    sharedSums = vec4f(scalars[stored], scalars[stored + 1], scalars[stored + 2], scalars[stored + 3]);
  }
  let header = workgroupUniformLoad(&sharedSums);
  var awakeSeconds = header[CROWD_STATE.awakeSeconds];
  var pushSeconds = vec2f(header[CROWD_STATE.firstPushSeconds], header[CROWD_STATE.secondPushSeconds]);
  var nearCount = header[CROWD_STATE.nearCount];
  var event = inputCount(placement + CROWD_PLACEMENT.firstEvent);
  let exists = inputVector(placement + CROWD_PLACEMENT.sphere).w > 0;
  var nearby: Nearby;
  if (exists) {
    nearby = findColliders(placement);
  }
  let isWoken = exists && inputWord(CROWD_FRAME.wakesAll) > 0;

  let isMode = thread < CROWD_MODES;
  for (var index = 0u; index < OWN_ARRAYS; index++) {
    ownModes[index] = select(0, scalars[stored + CROWD_STATE.words + index * CROWD_MODES + select(0, thread, isMode)], isMode);
  }
  var field = 0u;
  for (; event != 0; event = inputCount(event + CROWD_EVENT.next)) {
    let kind = inputCount(event + CROWD_EVENT.kind);
    awakeSeconds = select(CROWD_SLEEP_SECONDS, 0, kind == EVENT_RESET);
    if (kind == EVENT_RESET) {
      ownModes = array<f32, OWN_ARRAYS>();
      pushSeconds = vec2f();
      nearCount = 0;
    } else if (kind == EVENT_POKE) {
      pushSeconds = beginPoke(event, pushSeconds, thread);
    } else if (kind == EVENT_FIELD) {
      field = event + 4;
    }
  }
  let isStirred = nearby.moves || nearby.count != nearCount;
  awakeSeconds = select(awakeSeconds, CROWD_SLEEP_SECONDS, isStirred || isWoken);

  let timeStep = inputWord(CROWD_FRAME.timeStep);
  let substeps = inputCount(CROWD_FRAME.substeps);
  var substep = 0u;
  var nonlinear = 0.0;
  for (; substep < inputCount(CROWD_FRAME.steps) * substeps && awakeSeconds > 0; substep++) {
    ownModes[OWN_CHANGE] = select(ownModes[OWN_CHANGE], 0, substep % substeps == 0);
    let isPoked = pushSeconds > vec2f();
    let pushes = select(vec2f(), vec2f(ownModes[OWN_PUSHES], ownModes[OWN_PUSHES + 1]), isPoked);
    let push = dot(pushes, min(vec2f(1), pushSeconds / timeStep));
    pushSeconds = max(vec2f(), pushSeconds - timeStep);
    nonlinear += f32(takeSubstep(placement, nearby, substep, loadOf(placement, substep, field, push, thread), thread));
    let speed = sqrt(uniformSums(vec4f(ownModes[OWN_MEAN_RATE] * ownModes[OWN_MEAN_RATE]), thread).x);
    if (!isFiniteFloat(speed)) {
      ownModes = array<f32, OWN_ARRAYS>();
    }
    let isRestless = any(isPoked) || isStirred || field != 0 || speed >= inputWord(CROWD_FRAME.sleepSpeed);
    awakeSeconds = select(max(0, awakeSeconds - timeStep), CROWD_SLEEP_SECONDS, isRestless);
  }
  if (awakeSeconds == 0) {
    ownModes[OWN_RATE] = 0;
    ownModes[OWN_ACCELERATION] = 0;
    ownModes[OWN_MEAN_RATE] = 0;
    ownModes[OWN_CHANGE] = 0;
  }

  let result = slot * (CROWD_RESULT.words + 2 * CROWD_MODES);
  if (thread == 0) {
    scalars[stored + CROWD_STATE.awakeSeconds] = awakeSeconds;
    scalars[stored + CROWD_STATE.nearCount] = nearby.count;
    scalars[stored + CROWD_STATE.firstPushSeconds] = pushSeconds.x;
    scalars[stored + CROWD_STATE.secondPushSeconds] = pushSeconds.y;
    results[result + CROWD_RESULT.stamp] = inputWord(CROWD_FRAME.stamp);
    results[result + CROWD_RESULT.isAwake] = f32(awakeSeconds > 0);
    results[result + CROWD_RESULT.substeps] = f32(substep);
    results[result + CROWD_RESULT.nonlinearSubsteps] = nonlinear;
  }
  if (isMode) {
    for (var index = 0u; index < OWN_ARRAYS; index++) {
      scalars[stored + CROWD_STATE.words + index * CROWD_MODES + thread] = ownModes[index];
    }
    results[result + CROWD_RESULT.words + thread] = ownModes[OWN_LATENT] - inputWord(CROWD_FRAME.lag) * ownModes[OWN_CHANGE];
    results[result + CROWD_RESULT.words + CROWD_MODES + thread] = ownModes[OWN_RATE];
  }
}

// Whether an instance is awake, or something wakes it.
fn isDue(slot: u32) -> bool {
  let placement = inputCount(CROWD_FRAME.placements) + slot * CROWD_PLACEMENT.words;
  let stored = slot * (CROWD_STATE.words + OWN_ARRAYS * CROWD_MODES);
  if (scalars[stored + CROWD_STATE.awakeSeconds] > 0 || inputWord(placement + CROWD_PLACEMENT.firstEvent) != 0) {
    return true;
  }
  let nearby = findColliders(placement);
  let isStirred = nearby.moves || nearby.count != scalars[stored + CROWD_STATE.nearCount];
  return inputVector(placement + CROWD_PLACEMENT.sphere).w > 0 && (isStirred || inputWord(CROWD_FRAME.wakesAll) > 0);
}

var<workgroup> dueFlags: array<bool, GROUP>;
var<workgroup> nextDue: u32;

// The first of the workgroup's candidates, from `start` on, that is due; or GROUP.
fn findDue(start: u32, thread: u32) -> u32 {
  if (thread == 0) {
    var candidate = start;
    while (candidate < GROUP && !dueFlags[candidate]) {
      candidate++;
    }
    nextDue = candidate;
  }
  return workgroupUniformLoad(&nextDue);
}

// Each thread looks at one of the workgroup's slots, so that sleepers cost next to nothing.
@compute @workgroup_size(GROUP)
fn stepInstances(own: Invocation, group: Workgroup) {
  let count = inputCount(CROWD_FRAME.count);
  for (var first = group.id.x; first < count; first += GROUP * group.count.x) {
    let slot = first + own.thread * group.count.x;
    dueFlags[own.thread] = slot < count && isDue(slot);
    storageBarrier();
    workgroupBarrier();
    for (var candidate = findDue(0, own.thread); candidate < GROUP; candidate = findDue(candidate + 1, own.thread)) {
      stepInstance(first + candidate * group.count.x, own.thread);
    }
  }
}
