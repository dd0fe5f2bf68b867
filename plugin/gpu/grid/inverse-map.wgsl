// Eulerian quadrature: points on a lattice in the world, whose material is found by inverting the map.

// Where the map's table has each seed, and the volume ratio there.
@compute @workgroup_size(GROUP)
fn placeSeeds(own: Invocation, group: Workgroup) {
  for (var seed = group.id.x * GROUP + own.thread; seed < step.seedCount; seed += group.count.x * GROUP) {
    let found = interpolateMap(seedPoint(seed).xyz);
    vectors[step.seeds + seed] = vec4f(found.position, determinant(found.gradient));
  }
}

const FAR = 3e38;
// A squared distance and a seed's number.
var<workgroup> nearestSeeds: array<vec2f, GROUP>;

// The seed nearest to `center` that is not crushed, or −1. A team searches together.
fn nearestSeed(center: vec3f, thread: u32) -> i32 {
  var nearest = vec2f(FAR, -1);
  for (var seed = thread % TEAM; seed < step.seedCount; seed += TEAM) {
    let placed = vectors[step.seeds + seed];
    let gap = center - placed.xyz;
    if (dot(gap, gap) < nearest.x && placed.w > LEAST_VOLUME_RATIO) {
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

// The material point at `position`, if the map were as linear as it is at `material`.
fn newtonStep(material: vec3f, found: Kinematics, position: vec3f) -> vec3f {
  return material + solve(found.gradient, position - found.position);
}

// Adds the point at `position`, with the share of its cube that lies in the body. That keeps the forces continuous.
fn addEulerianPoint(point: u32, entry: u32, position: vec3f, firstGuess: vec3f, spacing: f32) {
  var guess = firstGuess;
  for (var round = 0; round < INVERSION_STEPS && distanceAt(guess) < INVERSION_REACH * spacing; round++) {
    let found = interpolateMap(guess);
    let volumeRatio = determinant(found.gradient);
    if (!(volumeRatio > LEAST_VOLUME_RATIO)) {
      return;
    }
    let material = newtonStep(guess, found, position);
    if (distance(material, guess) < INVERSION_TOLERANCE * spacing) {
      let restVolume = min(0.5 - distanceAt(material) / spacing, 1) * spacing * spacing * spacing / volumeRatio;
      if (restVolume > 0) {
        finishPoint(point, entry, material, restVolume, Kinematics(position, found.gradient, found.velocity));
      }
      return;
    }
    guess = material;
  }
}

// Carries the inverse map from the nearest seed to each cell's centre, and from there to its points. One team a cell.
@compute @workgroup_size(GROUP)
fn addEulerianPoints(own: Invocation, group: Workgroup) {
  let count = finishedCount(CELL_COUNT, own.thread);
  let spacing = step.cellSize / f32(step.pointsPerCell);
  let pointsInCell = step.pointsPerCell * step.pointsPerCell * step.pointsPerCell;
  for (var first = group.id.x * TEAMS; first < count; first += group.count.x * TEAMS) {
    let cell = first + own.thread / TEAM;
    let entry = atomicLoad(&links[cellList() + min(cell, count - 1)]);
    let center = vec3f(cellOf(entry)) * step.cellSize;
    let nearest = nearestSeed(center, own.thread);
    var material = seedPoint(u32(max(nearest, 0))).xyz;
    var found = interpolateMap(material);
    let atCenter = newtonStep(material, found, center);
    if (cell < count && nearest >= 0 && distanceAt(atCenter) < step.cellSize + INVERSION_REACH * spacing) {
      let middle = interpolateMap(atCenter);
      if (determinant(middle.gradient) > LEAST_VOLUME_RATIO) {
        material = atCenter;
        found = middle;
      }
      let corner = center - (step.cellSize - spacing) / 2;
      for (var i = own.thread % TEAM; i < pointsInCell; i += TEAM) {
        let position = corner + vec3f(cubeCoordinates(i, step.pointsPerCell)) * spacing;
        addEulerianPoint(cell * pointsInCell + i, entry, position, newtonStep(material, found, position), spacing);
      }
    }
  }
}
