// Quadrature: the points that carry material to the nodes that the samples read.

// A point's vectors. Its position and rest volume, which is its mass as the kernels work per unit density:
const PLACE = 0u;
// Its velocity; before an Eulerian point has converged, the guess at its material point.
const VELOCITY = 1u;
const GUESS = 1u;
const ACCELERATION = 2u;
// The three columns of its Kirchhoff stress.
const STRESS = 3u;

fn quadratureAt(point: u32) -> u32 {
  return step.quadrature + 6 * point;
}

fn finishPoint(point: u32, entry: u32, material: vec3f, restVolume: f32, decoded: Kinematics) {
  let stiffness = stiffnessAt(material);
  let response = materialResponse(decoded.gradient, stiffness * step.mu, stiffness * step.lambda);
  let at = quadratureAt(point);
  vectors[at + PLACE] = vec4f(decoded.position, restVolume);
  vectors[at + VELOCITY] = vec4f(decoded.velocity, 0);
  vectors[at + ACCELERATION] = vec4f(step.acceleration * vec4f(material, 1), 0);
  storeMatrix(at + STRESS, response.stress * transpose(decoded.gradient));
  addToCell(entry, point);
}

// Keeps the material points that lie in active cells.
fn addLagrangianPoints(own: Invocation, group: Workgroup) {
  for (var first = group.id.x * SLOTS; first < step.pointCapacity; first += group.count.x * SLOTS) {
    let point = first + slotOf(own.thread);
    let material = points[min(point, step.pointCapacity - 1)];
    let decoded = decode(material.xyz, LATENT_START, true, own.thread);
    if (laneOf(own.thread) == 0 && point < step.pointCapacity) {
      let entry = findCell(nearestNode(decoded.position));
      if (entry != NO_ENTRY) {
        finishPoint(point, entry, material.xyz, material.w, decoded);
      }
    }
  }
}

fn eulerianSpacing() -> f32 {
  return step.cellSize / f32(step.pointsPerCell);
}

// Eulerian point number n lies in the cell at place n / this in the list of cells.
fn pointsInCell() -> u32 {
  return step.pointsPerCell * step.pointsPerCell * step.pointsPerCell;
}

fn postpone(point: u32, guess: vec3f, round: u32) {
  vectors[quadratureAt(point) + GUESS] = vec4f(guess, 0);
  atomicStore(&links[pendingList(round) + atomicAdd(&links[PENDING_COUNTS + round], 1)], point);
}

const FAR = 3e38;
// A squared distance and a seed's number.
var<workgroup> nearestSeeds: array<vec2f, GROUP>;

// The seed nearest to `center` that is not crushed, or −1. A team searches together.
fn nearestSeed(center: vec3f, thread: u32) -> i32 {
  var nearest = vec2f(FAR, -1);
  for (var seed = thread % TEAM; seed < step.seedCount; seed += TEAM) {
    let gap = center - seedPosition(seed);
    if (dot(gap, gap) < nearest.x && seedVolumeRatio(seed) > LEAST_VOLUME_RATIO) {
      nearest = vec2f(dot(gap, gap), f32(seed));
    }
  }
  workgroupBarrier();
  nearestSeeds[thread] = nearest;
  workgroupBarrier();
  for (var rank = 0u; rank < TEAM; rank++) {
    let other = nearestSeeds[thread - thread % TEAM + rank];
    if (other.x < nearest.x || (other.x == nearest.x && other.y < nearest.y)) {
      nearest = other;
    }
  }
  return i32(nearest.y);
}

// Lays points in each active cell and guesses their material points from the nearest seed. One team a cell.
@compute @workgroup_size(GROUP)
fn guessEulerianPoints(own: Invocation, group: Workgroup) {
  let count = finishedCount(CELL_COUNT, own.thread);
  let spacing = eulerianSpacing();
  for (var first = group.id.x * TEAMS; first < count; first += group.count.x * TEAMS) {
    let cell = first + own.thread / TEAM;
    let center = vec3f(cellOf(atomicLoad(&links[cellList() + min(cell, count - 1)]))) * step.cellSize;
    let nearest = nearestSeed(center, own.thread);
    let seed = u32(max(nearest, 0));
    let corner = center - (step.cellSize - spacing) / 2;
    for (var i = own.thread % TEAM; i < select(0, pointsInCell(), cell < count && nearest >= 0); i += TEAM) {
      let position = corner + vec3f(cubeCoordinates(i, step.pointsPerCell)) * spacing;
      let guess = seedPoint(seed).xyz + solve(seedGradient(seed), position - seedPosition(seed));
      if (distanceAt(guess) < INVERSION_REACH * spacing) {
        let point = cell * pointsInCell() + i;
        vectors[quadratureAt(point) + PLACE] = vec4f(position, 0);
        postpone(point, guess, 0);
      }
    }
  }
}

// One Newton step of the inverse map. A converged point is finished with the share of its cube that lies in the
// body, which keeps the forces continuous as the surface crosses it.
fn refinePoint(point: u32, guess: vec3f, decoded: Kinematics, round: u32) {
  let volumeRatio = determinant(decoded.gradient);
  if (!(volumeRatio > LEAST_VOLUME_RATIO)) {
    return;
  }
  let spacing = eulerianSpacing();
  let position = vectors[quadratureAt(point) + PLACE].xyz;
  let correction = solve(decoded.gradient, position - decoded.position);
  let material = guess + correction;
  let depth = -distanceAt(material) / spacing;
  if (length(correction) < INVERSION_TOLERANCE * spacing) {
    let restVolume = min(0.5 + depth, 1) * spacing * spacing * spacing / volumeRatio;
    if (restVolume > 0) {
      let entry = atomicLoad(&links[cellList() + point / pointsInCell()]);
      finishPoint(point, entry, material, restVolume, Kinematics(position, decoded.gradient, decoded.velocity));
    }
  } else if (depth > -INVERSION_REACH) {
    postpone(point, material, round + 1);
  }
}

fn refineEulerianPoints(own: Invocation, group: Workgroup, round: u32) {
  let count = finishedCount(PENDING_COUNTS + round, own.thread);
  for (var first = group.id.x * SLOTS; first < count; first += group.count.x * SLOTS) {
    let place = first + slotOf(own.thread);
    let point = atomicLoad(&links[pendingList(round) + min(place, count - 1)]);
    let guess = vectors[quadratureAt(point) + GUESS].xyz;
    storageBarrier();
    let decoded = decode(guess, LATENT_START, true, own.thread);
    if (laneOf(own.thread) == 0 && place < count) {
      refinePoint(point, guess, decoded, round);
    }
  }
}
