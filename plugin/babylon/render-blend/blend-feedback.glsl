#version 300 es
// Writes one attribute of a mesh's vertices from a blend table. The layout is in assembly/blend/patch.ts.

uniform highp isampler2D table;
uniform highp sampler2D weights;
// The table's rows are 2 to this power wide, and those of the weights 128.
uniform int rowBits;
uniform mat4x3 toMesh;
// 0 for positions, 1 for normals, 2 for tangents.
uniform int kind;
uniform int firstSlot;
uniform float lever;

// A tangent's handedness, which passes through.
layout(location = 0) in float restFourth;
out vec3 result;
out float fourth;

int wordAt(int word) {
  return texelFetch(table, ivec2(word & ((1 << rowBits) - 1), word >> rowBits), 0).x;
}

float weightAt(int index) {
  return texelFetch(weights, ivec2(index & 127, index >> 7), 0).x;
}

ivec3 threeRows(int word) {
  return ivec3(wordAt(word), wordAt(word + 4), wordAt(word + 8));
}

// A vector at rest plus its change. `slot` is the vertex's, and `block` is 0 for W, or 1 or 2 for one of its slopes.
vec3 blended(ivec3 slot, int restRow, int block) {
  int word = slot.x + 4 * (COEFFICIENT_ROW - POSITION_ROW) + (block == 0 ? 0 : 12 * (slot.z + block - 1));
  vec3 sum = vec3(0);
  for (int pair = 0; pair < slot.z; pair++) {
    ivec3 both = threeRows(word);
    int at = slot.y + 2 * pair;
    sum += vec3((both << 16) >> 16) * weightAt(at) + vec3(both >> 16) * weightAt(at + 1);
    word += block == 0 ? 12 : 24;
  }
  return intBitsToFloat(threeRows(slot.x + 4 * (restRow - POSITION_ROW))) + sum * (block == 0 ? lever : 1.0);
}

void main() {
  int at = firstSlot + 3 * gl_VertexID;
  ivec3 slot = ivec3(wordAt(at), wordAt(at + 1), wordAt(at + 2));
  if (kind == 0) result = toMesh * vec4(blended(slot, POSITION_ROW, 0), 1);
  else if (kind == 1) result = toMesh * vec4(cross(blended(slot, ACROSS_ROW, 1), blended(slot, ALONG_ROW, 2)), 0);
  else result = toMesh * vec4(blended(slot, TANGENT_ROW, 1), 0);
  if (kind != 0) result *= inversesqrt(dot(result, result) + 1e-30);
  fourth = restFourth;
  gl_Position = vec4(0, 0, 0, 1);
  gl_PointSize = 1.0;
}
