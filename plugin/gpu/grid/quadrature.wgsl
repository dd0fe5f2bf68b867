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
@compute @workgroup_size(GROUP)
fn addLagrangianPoints(own: Invocation, group: Workgroup) {
  for (var point = group.id.x * GROUP + own.thread; point < step.pointCapacity; point += group.count.x * GROUP) {
    let found = interpolateMap(points[point].xyz);
    let entry = findCell(nearestNode(found.position));
    if (entry != NO_ENTRY) {
      finishPoint(point, entry, points[point].xyz, points[point].w, found);
    }
  }
}
