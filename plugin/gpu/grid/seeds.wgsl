// The material points that a step starts from.

// The material point, and a sample's share of the mass.
fn seedPoint(seed: u32) -> vec4f {
  return inputs[select(GUIDES + seed - step.rowCount, step.rowPoints + seed, seed < step.rowCount)];
}

fn rowPosition(row: u32) -> vec3f {
  return vectors[step.rowMotions + 3 * row].xyz;
}

fn rowVelocity(row: u32) -> vec3f {
  return vectors[step.rowMotions + 3 * row + 1].xyz;
}

// Stored, because two kernels that worked it out might round a tie differently.
fn rowCell(row: u32) -> vec3i {
  return vec3i(vectors[step.rowMotions + 3 * row + 2].xyz);
}

// Also empties the cell table, its lists of points and the counters, which spares a dispatch.
fn decodeRows(own: Invocation, group: Workgroup) {
  let threads = group.count.x * NETWORK_GROUP;
  for (var at = CELL_COUNT + group.id.x * NETWORK_GROUP + own.thread; at < cellList(); at += threads) {
    atomicStore(&links[at], 0);
  }
  for (var point = group.id.x * NETWORK_GROUP + own.thread; point < step.pointCapacity; point += threads) {
    atomicStore(&links[successors() + point], 0);
  }
  for (var first = group.id.x * SLOTS; first < step.rowCount; first += group.count.x * SLOTS) {
    let row = first + slotOf(own.thread);
    let decoded = decode(seedPoint(min(row, step.rowCount - 1)).xyz, LATENT_START, true, own.thread);
    if (laneOf(own.thread) == 0 && row < step.rowCount) {
      let at = step.rowMotions + 3 * row;
      vectors[at] = vec4f(decoded.position, 0);
      vectors[at + 1] = vec4f(decoded.velocity, 0);
      vectors[at + 2] = vec4f(vec3f(nearestNode(decoded.position)), 0);
    }
  }
}
