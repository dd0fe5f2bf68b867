// Pokes, gravity, wind and an instance's own motion, as in assembly/crowd/loads.ts. A workgroup steps one instance,
// and thread k holds element k of each of its arrays: zero beyond the last mode.

fn inputVector(word: u32) -> vec4f {
  return inputs[word / 4];
}

fn inputCount(word: u32) -> u32 {
  return u32(inputWord(word));
}

fn inputAxes(word: u32) -> mat3x3f {
  return mat3x3f(inputVector(word).xyz, inputVector(word + 4).xyz, inputVector(word + 8).xyz);
}

fn tableVector(word: u32) -> vec4f {
  return vec4f(tables[word], tables[word + 1], tables[word + 2], tables[word + 3]);
}

fn coefficient(index: u32, thread: u32) -> f32 {
  return inputWord(inputCount(CROWD_FRAME.coefficients) + index * CROWD_MODES + min(thread, CROWD_MODES - 1));
}

// Element `column` of three rows that lie `stride` words apart.
fn columnOf(first: u32, stride: u32, column: u32) -> vec3f {
  if (column >= CROWD_MODES) {
    return vec3f();
  }
  return vec3f(tables[first + column], tables[first + stride + column], tables[first + 2 * stride + column]);
}

// A column of W at one of `count` samples or points, whose vectors begin at `first`.
fn modeAt(first: u32, count: u32, index: u32, column: u32) -> vec3f {
  return columnOf(first + 4 * count + 3 * CROWD_MODES * index, CROWD_MODES, column);
}

// For the q in `sharedLatent`.
fn sampleDisplacement(index: u32) -> vec3f {
  let first = inputCount(CROWD_FRAME.samples);
  let count = inputCount(CROWD_FRAME.sampleCount);
  var sum = vec3f();
  for (var k = 0u; k < CROWD_MODES; k++) {
    sum += modeAt(first, count, index, k) * sharedLatent[k];
  }
  return sum;
}

fn shareLatent(latent: f32, thread: u32) {
  workgroupBarrier();
  sharedLatent[thread] = latent;
  workgroupBarrier();
}

// Of the threads' values, the one with the least last component.
fn leastOverGroup(value: vec4f, thread: u32) -> vec4f {
  workgroupBarrier();
  partialSums[thread] = value;
  workgroupBarrier();
  var least = partialSums[0];
  for (var other = 1u; other < GROUP; other++) {
    least = select(least, partialSums[other], partialSums[other].w < least.w);
  }
  return least;
}

fn materialAt(point: vec3f, latent: f32, thread: u32) -> vec3f {
  shareLatent(latent, thread);
  var nearest = vec4f(point, 3e38);
  for (var index = thread; index < inputCount(CROWD_FRAME.sampleCount); index += GROUP) {
    let moved = sampleDisplacement(index);
    let gap = tableVector(inputCount(CROWD_FRAME.samples) + 4 * index).xyz + moved - point;
    nearest = select(nearest, vec4f(point - moved, dot(gap, gap)), dot(gap, gap) < nearest.w);
  }
  let material = leastOverGroup(nearest, thread).xyz;
  return clamp(material, inputVector(CROWD_FRAME.lowCorner).xyz, inputVector(CROWD_FRAME.highCorner).xyz);
}

// This mode's share of an impulse at a point.
fn pokeImpulse(point: vec3f, impulse: vec3f, latent: f32, thread: u32) -> f32 {
  let center = materialAt(point, latent, thread);
  let first = inputCount(CROWD_FRAME.points);
  let count = inputCount(CROWD_FRAME.pointCount);
  var nearest = 3e38;
  for (var index = thread; index < count; index += GROUP) {
    let gap = tableVector(first + 4 * index).xyz - center;
    nearest = min(nearest, dot(gap, gap));
  }
  let radius = inputWord(CROWD_FRAME.pokeRadius);
  let reach = leastOverGroup(vec4f(nearest), thread).w + radius * radius;
  var sum = vec4f();
  for (var index = 0u; index < count; index++) {
    let gap = tableVector(first + 4 * index).xyz - center;
    let height = 1 - dot(gap, gap) / reach;
    if (height > 0) {
      sum += height * height * vec4f(modeAt(first, count, index, thread), 1);
    }
  }
  return dot(sum.xyz, impulse) / max(sum.w, 1e-30);
}

fn waveAt(wave: vec4f, point: vec3f, passed: f32) -> f32 {
  let x = 2 * fract(dot(wave.xyz, point) + wave.w - passed) - 1;
  return 4 * x * (1 - abs(x));
}

fn fieldForce(column: u32, acceleration: vec3f, thread: u32) -> f32 {
  return dot(columnOf(inputCount(CROWD_FRAME.moments) + column * CROWD_MODES, 4 * CROWD_MODES, thread), acceleration);
}

// A comparison is no test for what is not a number.
fn isFiniteFloat(value: f32) -> bool {
  return (bitcast<u32>(value) & 0x7f800000) != 0x7f800000;
}

fn limitForce(force: f32, most: f32, thread: u32) -> f32 {
  let displacement = force / coefficient(MODE_LOAD_SPRING, thread);
  let sums = sumOverGroup(displacement * vec4f(force, displacement, 0, 0), thread);
  let ofStrain = sqrt(sums.x / max(1, inputWord(CROWD_FRAME.stiffness))) / inputWord(CROWD_FRAME.trainedStrain);
  let excess = max(ofStrain, sqrt(sums.y) / inputWord(CROWD_FRAME.trainedReach)) / most;
  return select(0, force / max(1, excess), isFiniteFloat(sums.x + sums.y));
}

// `placement` and `field` are places in the inputs. The second is 0 for an instance that stands still.
fn loadOf(placement: u32, substep: u32, field: u32, push: f32, thread: u32) -> f32 {
  let middle = inputVector(placement + CROWD_PLACEMENT.sphere).xyz;
  let first = waveAt(inputVector(CROWD_FRAME.firstWave), middle, f32(substep) * inputWord(CROWD_FRAME.firstWaveRate));
  let second = waveAt(inputVector(CROWD_FRAME.secondWave), middle, f32(substep) * inputWord(CROWD_FRAME.secondWaveRate));
  let gust = 1 + inputWord(CROWD_FRAME.gustiness) * (first + second) / 2;
  let inWorld = inputVector(CROWD_FRAME.gravity).xyz + gust * inputVector(CROWD_FRAME.wind).xyz;
  var force = push + fieldForce(3, inputAxes(placement + CROWD_PLACEMENT.inverseX) * inWorld, thread);
  for (var column = 0u; column < select(0u, 4u, field != 0); column++) {
    force += fieldForce(column, inputVector(field + 16 * substep + 4 * column).xyz, thread);
  }
  return limitForce(force, MAX_LOAD, thread);
}
