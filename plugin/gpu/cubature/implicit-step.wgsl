// The implicit step of the `cubature` solver: the q that minimises
//   Φ(q) = Σ inertia[k] (q[k] − target[k])² / 2 + Σ weight[p] ψ(I + ∇W[p] q),
// by L-BFGS with backtracking. It starts from the rest Hessian, which is diagonal in the asset's modes.
// One workgroup solves one body. Thread k holds element k of every latent vector, and zero beyond the last mode.

// The number of bodies. `inputs` has two vectors for each, and then each one's Problem, arrays and plastic state.
@group(0) @binding(0) var<uniform> bodyCount: u32;
// For each asset: ∂W[i, k] / ∂X[j] as [point][3 i + j][k], the points' weights, and the eigenvalues.
@group(1) @binding(0) var<storage, read> tables: array<f32>;

struct Problem {
  mu: f32,
  lambda: f32,
  stiffness: f32,
  tolerance: f32,
  yieldStrain: f32,
  hardening: f32,
  size: u32,
  pointCount: u32,
  // In `tables`, which it gives in blocks of four floats.
  gradients: u32,
  // The place of its first mode among all bodies', which have a float each in `results`.
  firstMode: u32,
  // The words of `inputs` at which its arrays and its plastic state begin. The second is 0 if it has none.
  arrays: u32,
  plasticState: u32,
}

fn inputWord(word: u32) -> f32 {
  return inputs[word / 4][word % 4];
}

fn problemOf(body: u32) -> Problem {
  let counts = vec4u(inputs[2 * body]);
  let starts = vec4u(inputs[2 * body + 1]);
  let at = starts.x;
  return Problem(
    inputWord(at + PROBLEM.mu),
    inputWord(at + PROBLEM.lambda),
    inputWord(at + PROBLEM.stiffness),
    inputWord(at + PROBLEM.tolerance),
    inputWord(at + PROBLEM.yieldStrain),
    inputWord(at + PROBLEM.hardening),
    counts.x,
    counts.y,
    4 * counts.z,
    counts.w,
    at + PROBLEM.words,
    starts.y,
  );
}

fn weightsOf(problem: Problem) -> u32 {
  return problem.gradients + 9 * problem.size * problem.pointCount;
}

var<workgroup> sharedLatent: array<f32, GROUP>;
// [3 i + j][point], for GROUP points at a time.
var<workgroup> stresses: array<f32, 9 * GROUP>;

// For a point of unit weight.
fn responseAt(problem: Problem, point: u32, gradient: mat3x3f) -> Response {
  if (problem.plasticState == 0) {
    return stiffenedResponse(gradient, problem.mu, problem.lambda);
  }
  var state: array<f32, PLASTIC_ARRAYS>;
  for (var index = 0u; index < PLASTIC_ARRAYS; index++) {
    state[index] = inputWord(problem.plasticState + index * ((problem.pointCount + 3) & ~3u) + point);
  }
  return plasticResponse(gradient, state, problem.mu, problem.lambda, problem.yieldStrain, problem.hardening);
}

// Leaves the point's weighted stress in `stresses`, and returns its weighted energy.
fn evaluatePoint(problem: Problem, point: u32) -> f32 {
  var gradient = IDENTITY;
  for (var entry = 0u; entry < 9; entry++) {
    let row = problem.gradients + (9 * point + entry) * problem.size;
    var sum = 0.0;
    for (var k = 0u; k < problem.size; k++) {
      sum += tables[row + k] * sharedLatent[k];
    }
    gradient[entry % 3][entry / 3] += sum;
  }
  let weight = tables[weightsOf(problem) + point];
  let response = responseAt(problem, point, gradient);
  for (var entry = 0u; entry < 9; entry++) {
    stresses[entry * GROUP + point % GROUP] = weight * response.stress[entry % 3][entry / 3];
  }
  return weight * response.energy;
}

// This thread's part of the elastic energy, and its element of that energy's gradient.
fn elasticEnergy(problem: Problem, latent: f32, thread: u32) -> vec2f {
  var energy = 0.0;
  var force = 0.0;
  sharedLatent[thread] = latent;
  for (var first = 0u; first < problem.pointCount; first += GROUP) {
    let count = min(GROUP, problem.pointCount - first);
    workgroupBarrier();
    if (thread < count) {
      energy += evaluatePoint(problem, first + thread);
    }
    workgroupBarrier();
    for (var row = 0u; row < select(0, 9 * count, thread < problem.size); row++) {
      let stress = stresses[row % 9 * GROUP + row / 9];
      force += stress * tables[problem.gradients + (9 * first + row) * problem.size + thread];
    }
  }
  return vec2f(energy, force);
}

var<workgroup> sharedSums: vec4f;

// Sums in a form that may steer a loop with barriers.
fn uniformSums(values: vec4f, thread: u32) -> vec4f {
  let sums = sumOverGroup(values, thread);
  if (thread == 0) {
    sharedSums = sums;
  }
  return workgroupUniformLoad(&sharedSums);
}

// The last steps, the changes of the gradient over them, and the products of the two.
var<private> steps: array<f32, HISTORY>;
var<private> changes: array<f32, HISTORY>;
var<private> curvatures: array<f32, HISTORY>;

// The two-loop recursion: the inverse Hessian's estimate times the gradient.
fn findDirection(slope: f32, hessian: f32, pairs: i32, thread: u32) -> f32 {
  let oldest = max(0, pairs - HISTORY);
  var shares: array<f32, HISTORY>;
  var direction = slope;
  for (var pair = pairs - 1; pair >= oldest; pair--) {
    let slot = pair % HISTORY;
    shares[slot] = sumOverGroup(vec4f(steps[slot] * direction), thread).x / curvatures[slot];
    direction -= shares[slot] * changes[slot];
  }
  direction /= hessian;
  for (var pair = oldest; pair < pairs; pair++) {
    let slot = pair % HISTORY;
    let share = sumOverGroup(vec4f(changes[slot] * direction), thread).x / curvatures[slot];
    direction += (shares[slot] - share) * steps[slot];
  }
  return direction;
}

// Φ, and this thread's element of its gradient. `mode` holds its inertia, target, guess and start.
fn objective(problem: Problem, mode: vec4f, latent: f32, thread: u32) -> vec2f {
  let gap = latent - mode.y;
  return elasticEnergy(problem, latent, thread) + mode.x * gap * vec2f(gap / 2, 1);
}

fn minimize(problem: Problem, mode: vec4f, restHessian: f32, thread: u32) -> f32 {
  var hessian = restHessian;
  var latent = mode.z;
  let atGuess = objective(problem, mode, latent, thread);
  var slope = atGuess.y;
  var direction = slope / hessian;
  let first = uniformSums(vec4f(atGuess.x, direction * direction, (mode.z - mode.w) * (mode.z - mode.w), 0), thread);
  var value = first.x;
  // The guess is linear, and where the material stiffens it can be far worse than standing still.
  if (!(first.y <= first.z + problem.tolerance * problem.tolerance)) {
    let atStart = objective(problem, mode, mode.w, thread);
    let startValue = uniformSums(vec4f(atStart.x), thread).x;
    if (!(value < startValue)) {
      value = startValue;
      latent = mode.w;
      slope = atStart.y;
      direction = slope / hessian;
    }
  }
  var stepLength = 1.0;
  var pairs = 0;
  for (var evaluation = 1; evaluation < MAX_EVALUATIONS; evaluation++) {
    let tolerance = select(SLOW_TIGHTENING, 1.0, evaluation < SLOW_EVALUATIONS) * problem.tolerance;
    let trial = latent - stepLength * direction;
    let products = uniformSums(direction * vec4f(direction, slope, 0, 0), thread);
    if (stepLength * products.x < tolerance * tolerance) {
      // A step this short needs no check.
      return trial;
    }
    let atTrial = objective(problem, mode, trial, thread);
    let sums = uniformSums(vec4f(atTrial.x, direction * atTrial.y, 0, 0), thread);
    if (!(sums.x <= value - SUFFICIENT_DECREASE * stepLength * products.y)) {
      stepLength *= BACKTRACK;
      continue;
    }
    let curvature = stepLength * (products.y - sums.y);
    if (curvature > 0) {
      steps[pairs % HISTORY] = trial - latent;
      changes[pairs % HISTORY] = atTrial.y - slope;
      curvatures[pairs % HISTORY] = curvature;
      pairs++;
      // A step that had to be shortened shows that the material is stiffer than the Hessian has it.
      hessian *= max(1, BACKTRACK / stepLength);
    }
    latent = trial;
    slope = atTrial.y;
    value = sums.x;
    stepLength = 1;
    direction = findDirection(slope, hessian, pairs, thread);
  }
  return latent;
}

@compute @workgroup_size(GROUP)
fn solveBodies(own: Invocation, group: Workgroup) {
  for (var body = group.id.x; body < bodyCount; body += group.count.x) {
    let problem = problemOf(body);
    let isMode = own.thread < problem.size;
    let place = problem.firstMode + own.thread;
    var mode = vec4f();
    var hessian = 1.0;
    if (isMode) {
      let at = problem.arrays + own.thread + problem.size * vec4u(INERTIA, TARGET, SOLUTION, START);
      mode = vec4f(inputWord(at.x), inputWord(at.y), inputWord(at.z), inputWord(at.w));
      hessian = mode.x + problem.stiffness * tables[weightsOf(problem) + problem.pointCount + own.thread];
    }
    let solution = minimize(problem, mode, hessian, own.thread);
    if (isMode) {
      results[place] = solution;
    }
  }
}
