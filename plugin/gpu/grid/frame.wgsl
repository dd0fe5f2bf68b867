// The two ends of a body's frame: its state comes in, and its state and vertices go out.

// One workgroup.
@compute @workgroup_size(GROUP)
fn loadState(own: Invocation) {
  atomicStore(&links[OVERFLOWED], 0);
  for (var k = own.thread; k < LATENT_SIZE; k += GROUP) {
    let state = inputs[FIRST_STATE + k];
    scalars[REST + k] = 0;
    scalars[LATENT_START + k] = state.x;
    scalars[RATE_START + k] = state.y;
    scalars[PREVIOUS_START + k] = state.z;
  }
}

// One workgroup. Leaves the q to show in place of the last one.
@compute @workgroup_size(GROUP)
fn storeState(own: Invocation) {
  if (own.thread == 0) {
    results[OVERFLOW_RESULT] = f32(hasOverflowed());
  }
  for (var k = own.thread; k < LATENT_SIZE; k += GROUP) {
    let latent = scalars[LATENT_START + k];
    let previous = scalars[PREVIOUS_START + k];
    results[k] = latent;
    results[LATENT_SIZE + k] = scalars[RATE_START + k];
    results[2 * LATENT_SIZE + k] = previous;
    scalars[LATENT_START + k] = previous + step.blend * (latent - previous);
  }
}

fn storeVertexPart(index: u32, value: vec3f) {
  let at = VERTEX_RESULTS + 3 * index;
  results[at] = value.x;
  results[at + 1] = value.y;
  results[at + 2] = value.z;
}

// Unlike `normalize`, this leaves a zero vector finite.
fn direction(vector: vec3f) -> vec3f {
  return vector * inverseSqrt(dot(vector, vector) + 1e-30);
}

fn deformVertices(own: Invocation, group: Workgroup) {
  let count = step.vertexCount;
  for (var first = group.id.x * SLOTS; first < count; first += group.count.x * SLOTS) {
    let vertex = first + slotOf(own.thread);
    let decoded = decode(points[min(vertex, count - 1)].xyz, LATENT_START, false, own.thread);
    if (laneOf(own.thread) == 0 && vertex < count) {
      let normal = count + vertex;
      let tangent = count + normal;
      storeVertexPart(vertex, decoded.position);
      storeVertexPart(normal, direction(cofactorOf(decoded.gradient) * points[normal].xyz));
      if (step.vertexParts == 3) {
        storeVertexPart(tangent, direction(decoded.gradient * points[tangent].xyz));
      }
    }
  }
}
