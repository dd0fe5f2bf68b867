// Frictionless contact with colliders that nothing slows, as in assembly/crowd/contact.ts.

fn colliderAt(index: u32) -> u32 {
  return inputCount(CROWD_FRAME.colliders) + index * CROWD_COLLIDER.words;
}

// The outward normal at an offset from a collider's middle, and the depth.
fn overlapAt(collider: u32, offset: vec3f) -> vec4f {
  let axes = inputAxes(collider);
  let extents = inputVector(collider + CROWD_COLLIDER.extents);
  let within = offset * axes;
  let gaps = abs(within) - extents.xyz;
  var direction = max(gaps, vec3f());
  var apart = length(direction);
  if (apart > 0) {
    direction /= apart;
  } else {
    apart = max(gaps.x, max(gaps.y, gaps.z));
    direction = select(select(vec3f(0, 0, 1), vec3f(0, 1, 0), gaps.y == apart), vec3f(1, 0, 0), gaps.x == apart);
  }
  return vec4f(axes * select(direction, -direction, within < vec3f()), extents.w - apart);
}

fn isNear(placement: u32, collider: u32) -> bool {
  let sphere = inputVector(placement + CROWD_PLACEMENT.sphere);
  let center = inputVector(collider + CROWD_COLLIDER.center);
  let offset = sphere.xyz - center.xyz;
  let travel = length(inputVector(collider + CROWD_COLLIDER.travel).xyz);
  return length(offset) < sphere.w + center.w && overlapAt(collider, offset).w + sphere.w + travel > 0;
}

struct Nearby {
  // The colliders that may reach an instance lie from the first of these up to the second.
  first: u32,
  after: u32,
  count: f32,
  moves: bool,
}

fn findColliders(placement: u32) -> Nearby {
  var nearby: Nearby;
  for (var index = 0u; index < inputCount(CROWD_FRAME.colliderCount); index++) {
    if (isNear(placement, colliderAt(index))) {
      nearby = Nearby(
        select(nearby.first, index, nearby.after == 0),
        index + 1,
        nearby.count + 1,
        nearby.moves || inputVector(colliderAt(index) + CROWD_COLLIDER.travel).w > 0,
      );
    }
  }
  return nearby;
}

var<workgroup> sampleDepths: array<f32, GROUP>;

// This mode's force from one projection of a collider's constraint.
fn contactForce(placement: u32, collider: u32, progress: f32, guess: f32, compliance: f32, thread: u32) -> f32 {
  let samples = inputCount(CROWD_FRAME.samples);
  let count = inputCount(CROWD_FRAME.sampleCount);
  let axes = inputAxes(placement);
  let travel = inputVector(collider + CROWD_COLLIDER.travel).xyz;
  let center = inputVector(collider + CROWD_COLLIDER.center).xyz - (1 - progress) * travel;
  let origin = inputVector(placement + CROWD_PLACEMENT.origin).xyz - center;
  var normals = vec4f();
  var squares = 0.0;
  var meanMode = vec3f();
  shareLatent(guess, thread);
  for (var first = 0u; first < count; first += GROUP) {
    var depth = 0.0;
    if (first + thread < count) {
      let rest = tableVector(samples + 4 * (first + thread));
      let overlap = overlapAt(collider, axes * (rest.xyz + sampleDisplacement(first + thread)) + origin);
      depth = clamp(overlap.w, 0, rest.w * inputWord(placement + CROWD_PLACEMENT.scale));
      normals += depth * vec4f(overlap.xyz, 1);
      squares += depth * depth;
    }
    workgroupBarrier();
    sampleDepths[thread] = depth;
    workgroupBarrier();
    for (var other = 0u; other < GROUP; other++) {
      if (sampleDepths[other] > 0) {
        meanMode += sampleDepths[other] * modeAt(samples, count, first + other, thread);
      }
    }
  }
  let sums = sumOverGroup(normals, thread);
  let total = max(sums.w, 1e-20);
  let normal = sums.xyz / total;
  let jacobian = dot(normal * axes, meanMode) / total;
  let more = sumOverGroup(vec4f(squares, jacobian * jacobian * compliance, 0, 0), thread);
  return jacobian * (more.x / total) * dot(normal, normal) / (more.y + 1e-25);
}

// This mode's force from all colliders.
fn contactForces(placement: u32, nearby: Nearby, progress: f32, guess: f32, compliance: f32, thread: u32) -> f32 {
  var force = 0.0;
  for (var projection = 0; projection < CROWD_CONTACT_ROUNDS; projection++) {
    for (var index = nearby.first; index < nearby.after; index++) {
      if (isNear(placement, colliderAt(index))) {
        force += contactForce(placement, colliderAt(index), progress, guess + force * compliance, compliance, thread);
      }
    }
    if (uniformSums(vec4f(abs(force)), thread).x == 0) {
      return 0;
    }
  }
  return limitForce(force, CROWD_CONTACT_LOAD, thread);
}
