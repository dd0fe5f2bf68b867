// A multilayer perceptron with three forward-mode tangents. A workgroup evaluates SLOTS points together, with
// LANES threads to a point and four neurons to a thread, so all of its threads must make the same calls.
//
// A neuron is a vec4f: its value, then its tangents. A thread's four neurons are the rows of a mat4x4f.

struct Layer {
  // Where its `inputs` rows of weights and one row of biases start, and the vec4f in a row.
  start: u32,
  inputs: u32,
  columns: u32,
  // Whether it lies in `vectors` rather than in `weights`.
  computed: bool,
}

@group(1) @binding(0) var<storage, read> weights: array<vec4f>;

const NETWORK_GROUP = SLOTS * LANES;
const TOP = LAYERS[LAYER_COUNT - 1];

// [neuron][slot]
var<workgroup> neurons: array<vec4f, 4 * NETWORK_GROUP>;
// [row][lane]: the rows of weights in use, fetched once for all of the workgroup's points.
var<workgroup> tile: array<vec4f, TILE_ROWS * LANES>;

fn slotOf(thread: u32) -> u32 {
  return thread % SLOTS;
}

fn laneOf(thread: u32) -> u32 {
  return thread / SLOTS;
}

fn setNeuron(index: u32, thread: u32, value: vec4f) {
  neurons[index * SLOTS + slotOf(thread)] = value;
}

fn weightsAt(layer: Layer, row: u32, column: u32) -> vec4f {
  let at = layer.start + row * layer.columns + column;
  if (FACTORED && layer.computed) {
    return vectors[at];
  }
  return weights[at];
}

// The layer's sums over the current neurons. A thread gets column `firstColumn` + its lane, if there is one.
fn applyLayer(layer: Layer, firstColumn: u32, thread: u32) -> mat4x4f {
  let slot = slotOf(thread);
  let lane = laneOf(thread);
  let column = firstColumn + lane;
  var sums = mat4x4f();
  sums[0] = weightsAt(layer, layer.inputs, min(column, layer.columns - 1));
  for (var first = 0u; first < layer.inputs; first += TILE_ROWS) {
    let rows = select(0, min(TILE_ROWS, layer.inputs - first), column < layer.columns);
    for (var row = slot; row < rows; row += SLOTS) {
      tile[row * LANES + lane] = weightsAt(layer, first + row, column);
    }
    workgroupBarrier();
    for (var row = 0u; row < rows; row++) {
      let weight = tile[row * LANES + lane];
      let neuron = neurons[(first + row) * SLOTS + slot];
      sums += mat4x4f(weight * neuron.x, weight * neuron.y, weight * neuron.z, weight * neuron.w);
    }
    workgroupBarrier();
  }
  return sums;
}

// Takes the neurons from the network's inputs to those of its top layer.
fn applyHiddenLayers(thread: u32) {
  for (var index = 0u; index + 1 < LAYER_COUNT; index++) {
    let sums = applyLayer(LAYERS[index], 0, thread);
    let slope = exp(min(sums[0], vec4f()));
    let elu = max(sums[0], vec4f()) + (slope - 1);
    let activated = transpose(mat4x4f(elu, slope * sums[1], slope * sums[2], slope * sums[3]));
    let first = 4 * laneOf(thread);
    setNeuron(first, thread, activated[0]);
    setNeuron(first + 1, thread, activated[1]);
    setNeuron(first + 2, thread, activated[2]);
    setNeuron(first + 3, thread, activated[3]);
  }
}
