// The deformation map of one step, as quadratic B-splines on a lattice in the material.

fn latticeSize() -> vec3u {
  return vec3u(step.latticeSize);
}

fn latticeNodes() -> u32 {
  return latticeSize().x * latticeSize().y * latticeSize().z;
}

fn latticeCoordinates(node: u32) -> vec3u {
  let size = latticeSize();
  return vec3u(node, node / size.x, node / (size.x * size.y)) % size;
}

// The place of a node's vectors: the displacement and the velocity there, and then their coefficients.
fn latticeAt(coordinates: vec3u) -> u32 {
  let size = latticeSize();
  return step.lattice + 4 * dot(coordinates, vec3u(1, size.x, size.x * size.y));
}

// The nearest node that has neighbours on all sides.
fn innerNode(coordinates: vec3f) -> vec3u {
  return clamp(vec3u(round(coordinates)), vec3u(1), latticeSize() - 2);
}

fn decodeLattice(own: Invocation, group: Workgroup) {
  for (var first = group.id.x * SLOTS; first < latticeNodes(); first += group.count.x * SLOTS) {
    let node = first + slotOf(own.thread);
    let coordinates = latticeCoordinates(node);
    let point = step.latticeOrigin + step.latticeSpacing * vec3f(coordinates);
    let decoded = decode(point, LATENT_START, true, own.thread);
    if (laneOf(own.thread) == 0 && node < latticeNodes()) {
      vectors[latticeAt(coordinates)] = vec4f(decoded.position - point, 0);
      vectors[latticeAt(coordinates) + 1] = vec4f(decoded.velocity, 0);
    }
  }
}

// Takes an eighth of the second difference along each axis from the values. That undoes the splines' blur.
@compute @workgroup_size(GROUP)
fn fitMapTable(own: Invocation, group: Workgroup) {
  for (var node = group.id.x * GROUP + own.thread; node < latticeNodes(); node += group.count.x * GROUP) {
    let coordinates = latticeCoordinates(node);
    let middle = innerNode(vec3f(coordinates));
    var displacement = vec4f();
    var velocity = vec4f();
    for (var neighbor = 0u; neighbor < 27; neighbor++) {
      let other = middle + vec3u(cubeCoordinates(neighbor, 3)) - 1;
      let weight = vec3f(other == coordinates) + select(vec3f(-0.125), vec3f(0.25), other == middle);
      displacement += weight.x * weight.y * weight.z * vectors[latticeAt(other)];
      velocity += weight.x * weight.y * weight.z * vectors[latticeAt(other) + 1];
    }
    vectors[latticeAt(coordinates) + 2] = displacement;
    vectors[latticeAt(coordinates) + 3] = velocity;
  }
}

// The outermost splines go on beyond the lattice.
fn interpolateMap(point: vec3f) -> Kinematics {
  let scaled = (point - step.latticeOrigin) / step.latticeSpacing;
  let middle = innerNode(scaled);
  var found = Kinematics(vec3f(), IDENTITY, vec3f());
  for (var neighbor = 0u; neighbor < 27; neighbor++) {
    let side = cubeCoordinates(neighbor, 3) - 1;
    let spline = splineOf(scaled - vec3f(middle), side, step.latticeSpacing);
    let at = latticeAt(vec3u(vec3i(middle) + side));
    let displacement = vectors[at + 2].xyz;
    found.position += spline.w * displacement;
    found.gradient += mat3x3f(spline.x * displacement, spline.y * displacement, spline.z * displacement);
    found.velocity += spline.w * vectors[at + 3].xyz;
  }
  found.position += point;
  return found;
}
