// Quadrature: the points that carry material to the nodes that the samples read.

// A point's vectors. Its position and rest volume, which is its mass as the kernels work per unit density:
const PLACE = 0u;
const VELOCITY = 1u;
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
