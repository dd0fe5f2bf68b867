// Writes one attribute of a mesh's vertices from a blend table. The layout is in assembly/blend/patch.ts.

struct Channel {
  toMesh: mat4x3f,
  // 0 for positions, 1 for normals, 2 for tangents.
  kind: u32,
  firstSlot: u32,
  count: u32,
  stride: u32,
  lever: f32,
}

@group(0) @binding(0) var<uniform> channel: Channel;
@group(0) @binding(1) var<storage, read> table: array<i32>;
@group(0) @binding(2) var<storage, read> weights: array<f32>;
@group(0) @binding(3) var<storage, read_write> vertices: array<f32>;

fn threeRows(word: i32) -> vec3i {
  return vec3i(table[word], table[word + 4], table[word + 8]);
}

// A vector at rest plus its change. `slot` is the vertex's, and `block` is 0 for W, or 1 or 2 for one of its slopes.
fn blended(slot: vec3i, restRow: i32, block: i32) -> vec3f {
  var word = slot.x + 4 * (COEFFICIENT_ROW - POSITION_ROW) + select(12 * (slot.z + block - 1), 0, block == 0);
  var sum = vec3f();
  for (var pair = 0; pair < slot.z; pair++) {
    let both = threeRows(word);
    let at = slot.y + 2 * pair;
    sum += vec3f((both << vec3u(16)) >> vec3u(16)) * weights[at] + vec3f(both >> vec3u(16)) * weights[at + 1];
    word += select(24, 12, block == 0);
  }
  return bitcast<vec3f>(threeRows(slot.x + 4 * (restRow - POSITION_ROW))) + sum * select(1, channel.lever, block == 0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= channel.count) {
    return;
  }
  let at = channel.firstSlot + 3 * id.x;
  let slot = vec3i(table[at], table[at + 1], table[at + 2]);
  var result: vec3f;
  if (channel.kind == 0) {
    result = channel.toMesh * vec4f(blended(slot, POSITION_ROW, 0), 1);
  } else if (channel.kind == 1) {
    result = channel.toMesh * vec4f(cross(blended(slot, ACROSS_ROW, 1), blended(slot, ALONG_ROW, 2)), 0);
  } else {
    result = channel.toMesh * vec4f(blended(slot, TANGENT_ROW, 1), 0);
  }
  if (channel.kind != 0) {
    result *= inverseSqrt(dot(result, result) + 1e-30);
  }
  for (var axis = 0u; axis < 3; axis++) {
    vertices[id.x * channel.stride + axis] = result[axis];
  }
}
