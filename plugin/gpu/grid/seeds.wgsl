// The seeds: the material points whose kinematics a step starts from.

// The material point, and a sample's share of the mass.
fn seedPoint(seed: u32) -> vec4f {
  return inputs[select(GUIDES + seed - step.rowCount, step.rowPoints + seed, seed < step.rowCount)];
}

fn seedPosition(seed: u32) -> vec3f {
  return vectors[step.seeds + 6 * seed].xyz;
}

fn seedVolumeRatio(seed: u32) -> f32 {
  return vectors[step.seeds + 6 * seed].w;
}

fn seedVelocity(seed: u32) -> vec3f {
  return vectors[step.seeds + 6 * seed + 1].xyz;
}

fn seedGradient(seed: u32) -> mat3x3f {
  return loadMatrix(step.seeds + 6 * seed + 2);
}

// Stored, because two kernels that worked it out might round a tie differently.
fn seedCell(seed: u32) -> vec3i {
  return vec3i(vectors[step.seeds + 6 * seed + 5].xyz);
}

// Also empties the cell table, its lists of points and the counters, which spares a dispatch.
fn decodeSeeds(own: Invocation, group: Workgroup) {
  let threads = group.count.x * NETWORK_GROUP;
  for (var at = CELL_COUNT + group.id.x * NETWORK_GROUP + own.thread; at < cellList(); at += threads) {
    atomicStore(&links[at], 0);
  }
  for (var point = group.id.x * NETWORK_GROUP + own.thread; point < step.pointCapacity; point += threads) {
    atomicStore(&links[successors() + point], 0);
  }
  for (var first = group.id.x * SLOTS; first < step.seedCount; first += group.count.x * SLOTS) {
    let seed = first + slotOf(own.thread);
    let decoded = decode(seedPoint(min(seed, step.seedCount - 1)).xyz, LATENT_START, true, own.thread);
    if (laneOf(own.thread) == 0 && seed < step.seedCount) {
      let at = step.seeds + 6 * seed;
      vectors[at] = vec4f(decoded.position, determinant(decoded.gradient));
      vectors[at + 1] = vec4f(decoded.velocity, 0);
      storeMatrix(at + 2, decoded.gradient);
      vectors[at + 5] = vec4f(vec3f(nearestNode(decoded.position)), 0);
    }
  }
}
