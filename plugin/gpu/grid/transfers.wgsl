// The two transfers, with quadratic B-splines. Each is a gather by a team of threads, so neither needs atomics.

// For a point at `offset` from its middle node: the weight of the node at `side` in the last lane, and its gradient before it.
fn splineOf(offset: vec3f, side: vec3i, spacing: vec3f) -> vec4f {
  let inner = side == vec3i();
  let tail = offset + 0.5 * vec3f(side);
  let weight = select(0.5 * tail * tail, 0.75 - offset * offset, inner);
  let slope = select(tail, -2 * offset, inner) / spacing;
  return vec4f(slope * weight.yzx * weight.zxy, weight.x * weight.y * weight.z);
}

// The same on the grid, for a position in `cell`.
fn splineAt(position: vec3f, cell: vec3i, node: vec3i) -> vec4f {
  return splineOf(position * (1 / step.cellSize) - vec3f(cell), node - cell, vec3f(step.cellSize));
}

// The velocity of the last boundary that a node lies in, or else `free`. The last lane is one if that boundary moves.
// A boundary is a box grown by a radius.
fn constrain(position: vec3f, free: vec3f) -> vec4f {
  var velocity = vec4f(free, 0);
  for (var i = 0u; i < step.boundaryCount; i++) {
    let at = step.boundaries + BOUNDARY.words / 4 * i;
    let high = inputs[at + BOUNDARY.high / 4];
    let gap = position - min(max(position, inputs[at + BOUNDARY.low / 4].xyz), high.xyz);
    if (dot(gap, gap) <= high.w * high.w) {
      let linear = inputs[at + BOUNDARY.velocity / 4].xyz;
      let angular = inputs[at + BOUNDARY.angularVelocity / 4].xyz;
      velocity = vec4f(linear + cross(angular, position), f32(dot(linear, linear) + dot(angular, angular) > 0));
    }
  }
  return velocity;
}

// Gives each node that a sample reads its new velocity, less the FLIP share of its old one. One team a node.
@compute @workgroup_size(GROUP)
fn advanceNodes(own: Invocation, group: Workgroup) {
  let count = finishedCount(NODE_COUNT, own.thread);
  for (var first = group.id.x * TEAMS; first < count; first += group.count.x * TEAMS) {
    let place = first + own.thread / TEAM;
    let node = cellOf(atomicLoad(&links[nodeList() + min(place, count - 1)]));
    // The mass is in the last lane.
    var momentum = vec4f();
    var force = vec3f();
    for (var neighbor = own.thread % TEAM; neighbor < 27; neighbor += TEAM) {
      let cell = node + cubeCoordinates(neighbor, 3) - 1;
      var next = atomicLoad(&links[wordOf(findCell(cell), FIRST_POINT)]);
      for (; next != 0; next = atomicLoad(&links[successors() + next - 1])) {
        let at = quadratureAt(next - 1);
        let point = vectors[at + PLACE];
        let spline = point.w * splineAt(point.xyz, cell, node);
        momentum += spline.w * vec4f(vectors[at + VELOCITY].xyz, 1);
        force += spline.w * vectors[at + ACCELERATION].xyz - loadMatrix(at + STRESS) * spline.xyz;
      }
    }
    momentum = sumOverTeam(momentum, own.thread, TEAM);
    force = sumOverTeam(vec4f(force, 0), own.thread, TEAM).xyz;
    if (own.thread % TEAM == 0 && place < count) {
      let inverseMass = select(0, 1 / momentum.w, momentum.w > 1e-36);
      let before = momentum.xyz * inverseMass;
      let after = constrain(vec3f(node) * step.cellSize, before + step.timeStep * force * inverseMass);
      vectors[step.nodes + place] = after - vec4f(step.flip * before, 0);
    }
  }
}

// A load adds its impulse to the fit. A spring adds a weight too, which makes it implicit.
fn loadRow(row: u32) -> vec4f {
  let at = step.loads + 2 * (row - step.sampleCount);
  let stiffness = inputs[at].w;
  let gap = inputs[at + BOUNDARY.high / 4].xyz - rowPosition(row);
  let pull = gap * stiffness * step.springReach / max(length(gap), step.springReach);
  return step.timeStep * vec4f(inputs[at].xyz + pull, stiffness * (step.timeStep + SPRING_DAMPING));
}

// Writes the rows of the velocity fit: each sample's trial velocity, and the loads. One team a row.
@compute @workgroup_size(GROUP)
fn gatherRows(own: Invocation, group: Workgroup) {
  for (var first = group.id.x * TEAMS; first < step.rowCount; first += group.count.x * TEAMS) {
    let row = first + own.thread / TEAM;
    let position = rowPosition(min(row, step.rowCount - 1));
    var velocity = vec4f();
    for (var neighbor = own.thread % TEAM; neighbor < 27 && row < step.sampleCount; neighbor += TEAM) {
      let node = rowCell(row) + cubeCoordinates(neighbor, 3) - 1;
      let entry = findCell(node);
      if (entry != NO_ENTRY) {
        velocity += splineAt(position, rowCell(row), node).w * vectors[step.nodes + atomicLoad(&links[wordOf(entry, NODE)])];
      }
    }
    velocity = sumOverTeam(velocity, own.thread, TEAM);
    if (own.thread % TEAM == 0 && row < step.sampleCount) {
      setSampleRow(row, step.kept * (velocity.xyz + step.flip * rowVelocity(row)));
      let square = velocity.w * velocity.w;
      vectors[step.rows + row] *= 1 + FIRMNESS * square * square;
    } else if (own.thread % TEAM == 0 && row < step.rowCount) {
      vectors[step.rows + row] = loadRow(row);
    }
  }
}
