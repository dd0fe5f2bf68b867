// The signed distance and the stiffness factor at the nodes of a lattice.
@group(1) @binding(1) var<storage, read> volume: array<vec2f>;

// Trilinear. A point beyond the lattice takes the value at its edge.
fn sampleVolume(point: vec3f) -> vec2f {
  let at = clamp((point - step.volumeOrigin) / step.volumeSpacing, vec3f(), step.volumeSize - 1.001);
  let part = fract(at);
  let line = u32(step.volumeSize.x);
  let layer = line * u32(step.volumeSize.y);
  let lower = dot(vec3u(at), vec3u(1, line, layer));
  return mix(sampleFace(lower, line, part.xy), sampleFace(lower + layer, line, part.xy), part.z);
}

fn sampleFace(node: u32, line: u32, part: vec2f) -> vec2f {
  let front = mix(volume[node], volume[node + 1], part.x);
  return mix(front, mix(volume[node + line], volume[node + line + 1], part.x), part.y);
}

fn distanceAt(point: vec3f) -> f32 {
  return sampleVolume(point).x;
}

fn stiffnessAt(point: vec3f) -> f32 {
  return sampleVolume(point).y;
}
